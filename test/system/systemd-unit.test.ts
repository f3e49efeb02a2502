import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { fromRoot, startProgram } from "../support/cli.ts";
import { scratchFolder } from "../support/scratch.ts";

const unit = /```ini\n(.*?)```/s.exec(readFileSync(fromRoot("docs/production.md"), "utf8"))[1];

/** systemd wants the program to exist, and Countersign is not installed here, so Node stands in for it. */
function verify(text) {
  const folder = scratchFolder({ "countersign.service": text.replace("/usr/local/bin/countersign", process.execPath) });
  return startProgram("systemd-analyze", ["verify", join(folder, "countersign.service")]).ended;
}

test("systemd accepts the unit in the production guide without a complaint", async () => {
  expect(await verify(unit)).toMatchObject({ status: 0, stdout: "", stderr: "" });
});

test("systemd would complain of a mistyped key in it", async () => {
  expect((await verify(unit.replace("Restart=", "Restrat="))).stderr).toContain("Restrat");
});
