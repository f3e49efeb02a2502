import { runInNewContext } from "node:vm";
import fc from "fast-check";
import { parseFragment } from "parse5";
import { expect, test } from "vitest";
import { compileTemplate, TemplateError } from "../../src/gotemplate/template.ts";

const runs = { numRuns: Number(process.env.FUZZ_RUNS ?? 200), seed: Number(process.env.FUZZ_SEED ?? 1) };
const compile = (source, mode) => compileTemplate(source, { name: "t", escape: mode });
const textOf = (pieces, maxLength = 10) =>
  fc.array(pieces, { maxLength, size: "max" }).map((chosen) => chosen.join(""));

const awkward = [
  ..."<>&\"'`=\\/ \t\n-!;:()%#?{}+",
  "</script>",
  "</style>",
  "</title>",
  "-->",
  "javascript:",
  "&lt;",
  "*/",
  "a",
];
// An HTML parser itself rewrites NUL and CR, whatever was escaped.
const character = fc.string({ unit: "binary", maxLength: 1 }).filter((text) => !/[\0\r]/.test(text));
const value = textOf(
  fc.oneof({ weight: 4, arbitrary: fc.constantFrom(...awkward) }, { weight: 1, arbitrary: character }),
);

/** The elements, attribute names and comments that a browser would build, without any text. */
const skeleton = (node) =>
  (node.childNodes ?? [])
    .filter(({ nodeName }) => nodeName !== "#text")
    .map((child) => [child.nodeName, child.attrs?.map(({ name }) => name), skeleton(child)]);
const element = (html) => parseFragment(html).childNodes[0];

test("no value changes the structure of an HTML document", () => {
  const places = fc.constantFrom(
    "<p>@</p>",
    "<p title=\"@\" lang='@' id=@ class=a@></p>",
    '<a href="@" ping=@></a>',
    '<img src="/a/@?b=@"/>',
    "<p style=\"color:@;font-family:'@';background:url(@)\" onclick=\"f(@, '@')\"></p>",
    '<style>/* @ */ a { color: @; content: "@" }</style>',
    '<script>// it\'s @\nf(@, "@", `@`)</script>',
    "<title>@ </@></title>",
    "<textarea>@</textarea>",
    "<!-- @ -->",
    "<!--@>-->",
    "<p>a <@ b</p>",
    '<iframe srcdoc="@"></iframe>',
  );
  fc.assert(
    fc.property(textOf(places, 4), value, (page, text) => {
      const template = compile(`${page.replaceAll("@", "{{ . }}")}<hr>`, "html");
      const built = (data) => skeleton(parseFragment(template.render(data)));
      expect(built(text)).toEqual(built("a"));
    }),
    runs,
  );
});

test("a value in an element, an attribute or a query is read back as it was", () => {
  const template = compile(
    '<a title="{{.}}" lang=\'{{.}}\' id=a{{.}} href="https://example.com/?q={{.}}">a{{.}}</a>',
    "html",
  );
  fc.assert(
    fc.property(value, (text) => {
      const { attrs, childNodes } = element(template.render(text));
      const [title, lang, id, href] = attrs.map((attribute) => attribute.value);
      expect([title, lang, id, childNodes[0].value]).toEqual([text, text, `a${text}`, `a${text}`]);
      expect(new URL(href).searchParams.get("q")).toBe(text);
    }),
    runs,
  );
});

test("no values, alone or together, make a link that runs script", () => {
  const template = compile('<a href="{{ .a }}{{ .b }}">', "html");
  const part = textOf(
    fc.constantFrom("java", "script", "javascript", "data", ":", "\t", " ", "\x01", "&colon;", "a"),
    3,
  );
  fc.assert(
    fc.property(part, part, (a, b) => {
      const href = element(template.render({ a, b })).attrs[0].value;
      expect(new URL(href, "https://example.com/").protocol).toBe("https:");
    }),
    runs,
  );
});

test("a value in a script is read back as it was", () => {
  const template = compile("<script>/* \" */ [{{.}}, \"{{.}}\", '\\'{{.}}'.slice(1), `{{.}}`]</script>", "html");
  fc.assert(
    fc.property(value, (text) => {
      expect([...runInNewContext(element(template.render(text)).childNodes[0].value)]).toEqual(Array(4).fill(text));
    }),
    runs,
  );
});

test("a JSON body parses, and holds the values as they were", () => {
  const template = compile('{"a\\\\":"<{{ .text }}>","b":{{ .text }},"c":{{ .any }},"d":{{ toJson .any }}}', "json");
  fc.assert(
    fc.property(value, fc.jsonValue(), (text, generated) => {
      const any = JSON.parse(JSON.stringify(generated));
      expect(JSON.parse(template.render({ text, any }))).toEqual({ "a\\": `<${text}>`, b: text, c: any, d: any });
    }),
    runs,
  );
});

test("a form body holds the values as they were", () => {
  const template = compile("a={{ . }}&b={{ urlquery . }}", "form");
  fc.assert(
    fc.property(value, (text) => {
      expect([...new URLSearchParams(template.render(text)).values()]).toEqual([text, text]);
    }),
    runs,
  );
});

test("any source renders, or fails with a place inside it", () => {
  const words =
    'if else end range with define template block break . .a .a.b $ $x := = , | ( ) "t" "%d" "\\ 1 -1 nil eq index printf len list repeat /* */ -';
  const action = textOf(fc.constantFrom(...words.split(" ").map((word) => `${word} `)), 4).map(
    (inner) => `{{ ${inner}}}`,
  );
  const source = textOf(
    fc.oneof(action, fc.constantFrom("{{ end }}", "{{ range .a }}", "{{ . }}", "{{", "\n"), value),
    6,
  );
  fc.assert(
    fc.property(source, fc.constantFrom("none", "html", "json", "form"), fc.jsonValue(), (text, mode, a) => {
      try {
        compile(text, mode).render({ a });
      } catch (error) {
        expect(error).toBeInstanceOf(TemplateError);
        expect(error.column).toBeLessThanOrEqual(text.split("\n")[error.line - 1].length);
      }
    }),
    runs,
  );
});
