import { mkdir, mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { misplacedTemplates } from "../../src/courier/templates/misplaced.ts";

async function warningsFor(...files) {
  const templateFolder = await mkdtemp(join(tmpdir(), "countersign-misplaced-"));
  onTestFinished(() => rm(templateFolder, { recursive: true }));
  for (const file of files) {
    await mkdir(dirname(join(templateFolder, file)), { recursive: true });
    await writeFile(join(templateFolder, file), "Hello");
  }
  const warnings = await misplacedTemplates({ templateFolder });
  return warnings.map((warning) => warning.replaceAll(`${templateFolder}/`, ""));
}

test.each(["verification-code/valid", "verification_code/Valid", "verification_code", "mail/verification_code/valid"])(
  "a template in %s is pointed to the folder that is read",
  async (folder) => {
    expect(await warningsFor(`${folder}/email.body.gotmpl`)).toEqual([
      `The templates in ${folder} are not used. The nearest folder that is read is verification_code/valid.`,
    ]);
  },
);

test("a template with another extension is named", async () => {
  expect(await warningsFor("verify/valid/email.body.html")).toEqual([
    "The template verify/valid/email.body.html is not used, as its name must end in .gotmpl.",
  ]);
});

test("templates in their places, Kratos's other folders and other files get no warning", async () => {
  const folders = ["verify_valid", "verification/valid/de", "login_code/valid", "..data/verify_valid"];
  expect(await warningsFor("README.md", ...folders.map((folder) => `${folder}/email.body.gotmpl`))).toEqual([]);
});
