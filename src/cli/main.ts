#!/usr/bin/env node
import { Command } from "commander";
import { SetupError } from "../setup-error.ts";
import { StoreUnavailable } from "../store/store.ts";
import { VERSION } from "../version.ts";
import { type ConfigOptions, configFrom } from "./config-options.ts";

// Each command's module is loaded only when it runs, so that none pays for another's dependencies.

const collect = (value: string, earlier: string[]) => [...earlier, value];

const program = new Command("countersign")
  .description("An identity server that proves control of email addresses and phone numbers")
  .option("-c, --config <file>", "a config file; repeat it to lay one over another", collect, [])
  .option("--dev", "for a developer's machine: plain HTTP, the inbox, and the bundled config if no other is given")
  .configureHelp({ showGlobalOptions: true })
  .showHelpAfterError();

const options = () => program.opts<ConfigOptions>();

program
  .command("serve")
  .description("serve the public and the admin port, and deliver messages")
  .option("--no-courier", 'leave delivery to "courier watch"')
  .addOption(program.createOption("--watch-courier", "Kratos's flag for what is the default here").hideHelp())
  .addOption(program.createOption("--disable-telemetry", "Kratos's flag; there is none to disable").hideHelp())
  .action(async ({ courier }) => (await import("./serve.ts")).serve(await configFrom(options()), { courier }));

program
  .command("courier")
  .description("deliver messages")
  .command("watch")
  .description('deliver messages without serving, beside "serve --no-courier"')
  .action(async () => (await import("./courier-watch.ts")).watchCourier(await configFrom(options())));

program
  .command("migrate")
  .description("update the database")
  .command("sql")
  .description('bring the database up to date, which "serve" also does')
  .argument("[dsn]", "the database, if not the one in DSN or the config")
  .addOption(program.createOption("-e, --read-from-env", "Kratos's flag for what is the default here").hideHelp())
  .addOption(program.createOption("-y, --yes", "Kratos's flag; nothing is asked").hideHelp())
  .action(async (dsn?: string) => (await import("./migrate-sql.ts")).migrateSql(options(), dsn));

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

const identities = program.command("identities").description("move identities in and out");

identities
  .command("import")
  .description("import identities from JSON, JSON Lines or CSV")
  .argument("<files...>", 'the files, or "-" for standard input')
  .option("--format <format>", "json, jsonl or csv, where the file's name does not say")
  .option("--map <column=trait>", "read a CSV column into a trait; repeat it for more", collect, [])
  .option("--schema <id>", "the identity schema of rows that name none")
  .option("--encoding <name>", "the encoding of a file that is not Unicode, such as windows-1252")
  .option("--date-order <order>", "dmy or mdy, for dates such as 01/02/2024")
  .option("--dry-run", "check every row, and store no identity")
  .action(async (files, rest) =>
    (await import("./identities-import.ts")).importIdentities(await configFrom(options()), files, rest),
  );

identities
  .command("export")
  .description("export every identity, password hashes included")
  .argument("[file]", "where to write, if not to standard output")
  .option("--format <format>", "json, jsonl or csv, where the file's name does not say")
  .action(async (file, rest) =>
    (await import("./identities-export.ts")).exportIdentities(await configFrom(options()), file, rest),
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
    (await import("./templates-preview.ts")).previewTemplates(await configFrom(options()), { type, ...rest }),
  );

program
  .command("version")
  .description("print the version")
  .action(() => console.log(`v${VERSION}`));

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof SetupError) console.error(error.message);
  else if (error instanceof StoreUnavailable) console.error(`The database cannot be reached: ${error.message}`);
  else throw error;
  process.exitCode = 1;
}
