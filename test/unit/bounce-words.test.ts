import { expect, test } from "vitest";
import { kindByWords } from "../../src/courier/reports.ts";

test.each([
  ["", "bounced"],
  ["550 Requested action not taken: mailbox unavailable", "bounced"],
  ["550 5.1.1 User unknown", "bounced"],
  ["550 5.4.1 Recipient address rejected: Access denied. AS(1)", "bounced"],
  ["unable to get mx info: no IPs from the PTR record", "bounced"],
  ["550 Invalid Recipient - https://help.example/550", "bounced"],
  ["550 Unrouteable address", "bounced"],
  ["450 4.1.1 User unknown", "failed"],
  ["451 4.3.0 Local problem", "failed"],
  ["552 5.3.4 Message size exceeds the maximum", "failed"],
  ["554 5.4.14 Hop count exceeded", "failed"],
  ["550 5.2.2 Mailbox full", "failed"],
  ["550 Message blocked", "blocked"],
  ["550 Administrative prohibition", "blocked"],
  ["550 Rejected by Anti-Spoofing", "blocked"],
  ["550 This may be phishing", "blocked"],
  ["554 Rejected due to security policies", "blocked"],
  ["550 5.6.0 Bad headers", "blocked"],
  ["554 5.7.1 Recipient address rejected: Access denied", "blocked"],
])("a hard bounce that says %j is %s", (diagnostic, kind) => {
  expect(kindByWords("bounced", diagnostic)).toBe(kind);
});

test("no words make a soft bounce a hard one", () => {
  expect(kindByWords("failed", "550 5.1.1 User unknown")).toBe("failed");
});
