import { Argument, Command, Option } from "commander";
import { COURIER_PARTS, type Part } from "../config/parts.ts";
import { SetupError } from "../setup-error.ts";
import { HeldByKratos } from "../store/kratos-tables.ts";
import { StoreUnavailable } from "../store/store.ts";
import { VERSION } from "../version.ts";
import { type ConfigOptions, configFrom, warn } from "./config-options.ts";
import { configFiles, fromKratosArguments } from "./kratos-arguments.ts";

// Each command's module is loaded only when it runs, so that none pays for another's dependencies.

const collect = (value: string, earlier: string[]) => [...earlier, value];
const collectFiles = (value: string, earlier: string[]) => [...earlier, ...configFiles(value)];

const program = new Command("countersign")
  .description("An identity server that proves control of email addresses and phone numbers")
  .option("-c, --config <file>", "a config file; repeat it to lay one over another", collectFiles, [])
  .option("--dev", "for a developer's machine: plain HTTP, the inbox, and the bundled config if no other is given")
  .configureHelp({ showGlobalOptions: true })
  .showHelpAfterError();

const options = () => program.opts<ConfigOptions>();

const serveCommand = program
  .command("serve")
  .description("serve the public and the admin port, and deliver messages")
  .addArgument(new Argument("[ports]", "as Kratos's command lines may have it").choices(["all"]))
  .option("--no-courier", 'leave delivery to "courier watch"');

program
  .command("courier")
  .description("deliver messages")
  .command("watch")
  .description('deliver messages without serving, beside "serve --no-courier"')
  .addOption(new Option("--expose-metrics-port <port>").hideHelp())
  .action(async ({ exposeMetricsPort }) => {
    const config = await configFrom(options(), COURIER_PARTS);
    if (Number(exposeMetricsPort))
      warn(config, '--expose-metrics-port is ignored. Only "serve" has metrics, on its admin port.');
    await (await import("./courier-watch.ts")).watchCourier(config);
  });

const DSN_ARGUMENT = ["[dsn]", "the database, if not the one in DSN or the config"] as const;
const migrateSql = async (dsn: string | undefined, _: unknown, command: Command) =>
  (await import("./migrate-sql.ts")).migrateSql(options(), dsn, command.optsWithGlobals());

program
  .command("migrate")
  .description("update the database")
  .command("sql")
  .description('bring the database up to date, which "serve" also does')
  .argument(...DSN_ARGUMENT)
  .option("--new-installation", "make new tables in the search_path, whatever the default schema holds")
  .action(migrateSql)
  .command("up")
  .description("the same, as Kratos spells it")
  .argument(...DSN_ARGUMENT)
  .action(migrateSql);

program
  .command("init")
  .description("write a production config with fresh secrets, an identity schema and the templates")
  .argument("[folder]", "where to write them", ".")
  .action(async (folder: string) => (await import("./init.ts")).init(folder));

program
  .command("doctor")
  .description("check the config, schemas, templates, database and channels, and say how to mend each fault")
  .option("--send <address>", "also send a test message to this email address or phone number")
  .action(async ({ send }) => (await import("./doctor.ts")).doctor(options(), send));

const TO_EXPORT: Part[] = ["database", "schemas"];
/** A row that has no id gets one that is derived from the first secret. */
const TO_IMPORT: Part[] = [...TO_EXPORT, "secrets"];

const isDsn = (source: string) =>
  /^(?:postgres(?:ql)?|mysql|cockroach(?:db)?|crdb):\/\/|^sqlite3?:|\.(?:db|sqlite3?)$/i.test(source);

const identities = program.command("identities").description("move identities in and out");

identities
  .command("import")
  .description("import identities from JSON, JSON Lines, CSV, another system's export or a Kratos database")
  .argument("<sources...>", 'the files, "-" for standard input, or the DSN of a Kratos database')
  .option("--format <format>", "json, jsonl or csv, where the file's name does not say")
  .option("--map <column=trait>", "read a CSV column or a JSON field into a trait; repeat it for more", collect, [])
  .option("--from <system>", "the system that wrote the files, if it is not recognised, such as auth0, or none")
  .option("--realm <name>", "the one Keycloak realm to import")
  .option("--hash-config <file>", "the password hash parameters of a Firebase project")
  .option("--allow-lost-factors", "import those too whose second factor cannot come over from another system")
  .option("--schema <id>", "the identity schema of rows that name none")
  .option("--encoding <name>", "the encoding of a file that is not Unicode, such as windows-1252")
  .option("--date-order <order>", "dmy or mdy, for dates such as 01/02/2024")
  .option("--dry-run", "check every row, and store no identity")
  .option("--invite", "invite those who have no credential, and have not been invited yet")
  .option("--network <id>", "of a Kratos database that has several")
  .option("--delete-most", "follow a Kratos database even if most of those who came from it are gone there")
  .action(async (files, rest) => {
    const config = await configFrom(options(), rest.invite ? [...TO_IMPORT, "mail", "sms"] : TO_IMPORT);
    if (files.some(isDsn)) return (await import("./identities-move.ts")).moveIdentities(config, files, rest);
    await (await import("./identities-import.ts")).importIdentities(config, files, { ...options(), ...rest });
  });

identities
  .command("export")
  .description("export every identity, password hashes and providers' tokens included")
  .argument("[file]", "where to write, if not to standard output")
  .option("--format <format>", "json, jsonl or csv, where the file's name does not say")
  .action(async (file, rest) =>
    (await import("./identities-export.ts")).exportIdentities(
      await configFrom(options(), TO_EXPORT),
      { ...options(), ...rest },
      file,
    ),
  );

program
  .command("templates")
  .description("work on mail and SMS templates")
  .command("preview")
  .description("render a template with sample data, or list the types")
  .argument("[type]", "such as verification_code_valid")
  .option("--locale <tag>", "the language to render in")
  .option("--out <folder>", "write .html and .txt files there")
  .action(async (type, rest) =>
    (await import("./templates-preview.ts")).previewTemplates(await configFrom(options(), []), { type, ...rest }),
  );

program
  .command("hooks")
  .description("work on the calls to your app")
  .command("preview")
  .description("print what each hook would send for a sample identity, and send nothing")
  .argument("[key]", "a part of the hook's key in the config, such as registration.after")
  .option("--traits <json>", "the identity's traits, in place of made-up ones")
  .option("--transient-payload <json>", "what the client sends as transient_payload")
  .option("--ctx", "print what the body is given instead")
  .action(async (key, rest) =>
    (await import("./hooks-preview.ts")).previewHooks(await configFrom(options(), ["schemas", "webhooks"]), key, rest),
  );

program
  .command("version")
  .description("print the version")
  .action(() => console.log(`v${VERSION}`));

/** `keepBytecode` is for a server to call once it has started, as no other command runs so much of the code. */
export async function run(args: string[], keepBytecode?: () => void): Promise<void> {
  serveCommand.action(async (_, { courier }) =>
    (await import("./serve.ts")).serve(await configFrom(options()), { courier, keepBytecode }),
  );
  try {
    await program.parseAsync(fromKratosArguments(args), { from: "user" });
  } catch (error) {
    if (error instanceof HeldByKratos)
      console.error((await import("./kratos-advice.ts")).kratosAdvice(error.database, options()));
    else if (error instanceof SetupError) console.error(error.message);
    else if (error instanceof StoreUnavailable) console.error(`The database cannot be used: ${error.message}`);
    else throw error;
    process.exitCode = 1;
  }
}
