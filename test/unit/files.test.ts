import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join, relative } from "node:path";
import { pathToFileURL } from "node:url";
import iconv from "iconv-lite";
import { afterAll, describe, expect, onTestFinished, test } from "vitest";
import { decodeText } from "../../src/config/files/decode.ts";
import { parseDocument } from "../../src/config/files/document.ts";
import { describeUri, loadText } from "../../src/config/files/load.ts";

describe("decodeText", () => {
  const saved = "name: Grüße 😀\r\nport: 1\r\n";
  test.each([
    ["UTF-8", (text) => Buffer.from(text)],
    ["UTF-16 LE", (text) => Buffer.from(text, "utf16le")],
    ["UTF-16 BE", (text) => Buffer.from(text, "utf16le").swap16()],
  ])("reads %s with and without a byte order mark", (_, encode) => {
    for (const mark of ["", "\ufeff"]) expect(decodeText(encode(mark + saved), "a")).toBe("name: Grüße 😀\nport: 1\n");
  });

  test.each([
    "Hi",
    "Code: {{ .To }}\n",
    "Grüße 😀",
    "Привет",
    "您的验证码",
    "0000 0000",
    "\t\t\t\t<p>\n\n\n\n\t\t\t\t",
  ])("a NUL anywhere in the UTF-8 of %j is refused with its line", (text) => {
    const characters = [...`${text}.`];
    for (const index of characters.keys()) {
      const before = characters.slice(0, index).join("");
      const bytes = Buffer.from(`${before}\0${characters.slice(index).join("")}`);
      expect(() => decodeText(bytes, "a")).toThrow(`a, line ${before.split("\n").length}: there is a NUL character`);
    }
  });

  test.each(["Hi", "Привет", "验证您的邮箱", "メールを確認してください", "이메일을 확인하세요", "अपना ईमेल सत्यापित करें"])(
    "reads %s in UTF-16 without a byte order mark",
    (text) => {
      for (const order of ["utf-16le", "utf-16be"]) expect(decodeText(iconv.encode(text, order), "a")).toBe(text);
    },
  );

  test.each([
    [`${"\t".repeat(20)}Grüße${"\r\n".repeat(9)}.`, "windows-1252"],
    ["Grüße aus Köln\0!", "windows-1252"],
    ["Подтвердите ваш адрес\n", "windows-1251"],
    ["验证您的邮箱", "gbk"],
    ["メールアドレスを確認してください", "euc-jp"],
  ])("%j in %s is not read as UTF-16", (text, encoding) => {
    expect(() => decodeText(iconv.encode(text, encoding), "a")).toThrow("a, line 1: not valid UTF-8");
  });

  test("names the line of a legacy code page", () => {
    expect(() => decodeText(Buffer.from("a: 1\nb: Grüße\n", "latin1"), "a.yml")).toThrow(
      "a.yml, line 2: not valid UTF-8",
    );
  });
});

describe("parseDocument", () => {
  test.each([
    ["json", '{"a": {"b": 1}}'],
    ["json5", "// note\n{a: {b: 1,},}"],
    ["yaml", "# note\na:\n  b: 1\n"],
    ["toml", "# note\n[a]\nb = 1\n"],
  ])("reads %s by extension and by content", (extension, text) => {
    for (const name of [`x.${extension}`, "x"]) expect(parseDocument(text, name)).toEqual({ a: { b: 1 } });
  });

  test("points out no-break spaces, which cannot be seen", () => {
    expect(() => parseDocument("a:\u00a01\nb: 2", "x.yml")).toThrow("no-break spaces");
  });

  test("keeps what YAML would lose as a number", () => {
    const read = parseDocument("[+4915123, 0012, 12345678901234567890, 12, 0, 0.5, NO]", "x.yml");
    expect(read).toEqual(["+4915123", "0012", "12345678901234567890", 12, 0, 0.5, "NO"]);
  });

  test.each([
    ["x.json", '{\n"a": hunter2}'],
    ["x.toml", "b = 1\na = hunter2"],
    ["x.yml", "b: 1\na: hunter2: x"],
    ["x.yml", "b: 1\na: *hunter2"],
    ["x.yml", "b: 1\na: !hunter2"],
    ["x.yml", "a: 1\na: hunter2"],
  ])("%s: points at the fault in %j without quoting it", (name, text) => {
    expect(() => parseDocument(text, name)).toThrow(/^x\.\w+, line 2, column \d+: not valid (?!.*hunter2)/s);
  });
});

describe("loadText", () => {
  const folder = mkdtempSync(join(tmpdir(), "countersign-files-"));
  afterAll(() => rmSync(folder, { recursive: true }));

  async function serve(answer) {
    const server = createServer(answer).listen(0, "127.0.0.1");
    await once(server, "listening");
    onTestFinished(() => void server.close().closeAllConnections());
    return `127.0.0.1:${server.address().port}`;
  }

  test("reads a file by absolute URL, relative URL and path", async () => {
    const file = join(folder, "a b.txt");
    writeFileSync(file, "text");
    for (const uri of [pathToFileURL(file).href, `file://${relative(".", file)}`, file]) {
      expect(await loadText(uri, "it")).toBe("text");
    }
  });

  test("reads base64 in both alphabets, and refuses what is not base64", async () => {
    expect([await loadText("base64://Pz8/Pg==", "it"), await loadText("base64://Pz8_Pg", "it")]).toEqual([
      "???>",
      "???>",
    ]);
    await expect(loadText("base64://{}", "it")).rejects.toThrow("not valid base64");
  });

  test("says what is missing, and where", async () => {
    const file = join(folder, "none");
    await expect(loadText(file, "the schema")).rejects.toThrow(`the schema at ${file}: there is no such file`);
  });

  test("downloads with the URL's credentials", async () => {
    const host = await serve((request, response) => response.end(request.headers.authorization));
    expect(await loadText(`http://u:p%40@${host}/`, "it")).toBe(`Basic ${btoa("u:p@")}`);
  });

  test("reports a refusal without the credentials or the query", async () => {
    const host = await serve((_, response) => response.writeHead(403).end());
    const message = `Cannot read it at http://${host}/a: the server answered 403.`;
    await expect(loadText(`http://u:hunter2@${host}/a?key=hunter2`, "it")).rejects.toThrow(message);
    expect(describeUri("base64://aHVudGVyMg==")).toBe("base64://…");
  });

  test("stops a download that is too large", async () => {
    const host = await serve((_, response) => response.end(Buffer.alloc(11 * 2 ** 20, "a")));
    await expect(loadText(`http://${host}/`, "it")).rejects.toThrow("larger than 10 MiB");
  });
});
