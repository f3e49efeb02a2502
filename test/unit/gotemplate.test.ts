import { describe, expect, test } from "vitest";
import { compileTemplate, TemplateError } from "../../src/gotemplate/template.ts";

const data = {
  Name: "ann lee",
  Count: 3,
  Empty: "",
  List: ["a", "b", "c"],
  None: [],
  Map: { b: 2, a: 1, "x-y": 3 },
  Identity: { traits: { lang: "de" }, metadata_public: null },
};
const render = (source, options = {}, values = data) =>
  compileTemplate(source, { name: "t", escape: "none", ...options }).render(values);

function failure(source, options = {}) {
  try {
    return `no error, but ${render(source, options)}`;
  } catch (error) {
    expect(error).toBeInstanceOf(TemplateError);
    return error.message;
  }
}

describe("Go's language", () => {
  test.each([
    ["{{ .Identity.traits.lang }} {{(.Identity).traits.lang}} {{$.Count}}", "de de 3"],
    ["a \n{{- .Count -}} \n b {{-3}}", "a3b -3"],
    ["a {{- /* }} */ -}} b{{/* c\nd */}}", "ab"],
    ['{{ "}}" }}{{ `a\\n` }}{{ "\\t\\u00e9\\xc3\\xa9\\101\\"" }}', '}}a\\n\tééA"'],
    ["{{ 0x1f }} {{ 017 }} {{ 1_000 }} {{ 1.5 }} {{ 'a' }} {{ true }}", "31 15 1000 1.5 97 true"],
    ["{{ .List }} {{ .Map }}", "[a b c] map[a:1 b:2 x-y:3]"],
    ['{{ if eq .Name "x" }}1{{ else if eq .Count 1 2 3 }}2{{ else }}3{{ end }}', "2"],
    ["{{ if .None }}1{{ else if .Empty }}2{{ else if 0 }}3{{ else }}4{{ end }}", "4"],
    ["{{ with .Identity.traits }}{{ .lang }}{{ $.Count }}{{ end }}{{ with .Empty }}1{{ else }}2{{ end }}", "de32"],
    ["{{ with .Empty }}1{{ else with .Name }}{{ . }}{{ end }}", "ann lee"],
    ["{{ range $i, $x := .List }}{{ $i }}{{ $x }}{{ . }}{{ end }}", "0aa1bb2cc"],
    ["{{ range $k, $v := .Map }}{{ $k }}={{ $v }};{{ end }}{{ range .None }}1{{ else }}-{{ end }}", "a=1;b=2;x-y=3;-"],
    ['{{ range .List }}{{ if eq . "a" }}{{ continue }}{{ end }}{{ . }}{{ break }}{{ end }}', "b"],
    ["{{ index .Name 0 }}", "97"],
    ["{{ range 3 }}{{ . }}{{ end }}", "012"],
    [
      "{{ $x := 1 }}{{ if true }}{{ $x := 2 }}{{ $x }}{{ end }}{{ $x }}{{ if true }}{{ $x = 3 }}{{ end }}{{ $x }}",
      "213",
    ],
    ['{{ define "a" }}<{{ . }}{{ $ }}>{{ end }}{{ template "a" .Count }}{{ block "b" 1 }}{{ . }}{{ end }}', "<33>1"],
    ['{{ .Count | printf "%s-%03d" "n" | len }}', "5"],
    ['{{ and 1 0 2 }} {{ or 0 "" "x" }} {{ not .None }} {{ or 1 (index .List 9) }}', "0 x true 1"],
    ['{{ lt 1 2 }} {{ le 2 2 }} {{ gt "a" "b" }} {{ ge .Count 4 }} {{ ne 1 2 }}', "true true false false true"],
    ['{{ index .Map "x-y" }} {{ index . "List" 1 }} {{ len .Map }} {{ len "é" }} {{ slice .List 1 }}', "3 b 3 2 [b c]"],
    [
      '{{ printf "%5s|%-4d|%+.2f|%q|%x|%X|%v|%t|%%|%.2s" "a" 7 1.5 "q" "hi" 255 .List true "abc" }}',
      '    a|7   |+1.50|"q"|6869|FF|[a b c]|true|%|ab',
    ],
    ['{{ printf "%[2]s %[1]s" "a" "b" }} {{ printf "%04d" -5 }}', "b a -005"],
    ['{{ print 1 2 "a" 3 }}{{ println "a" 1 }}{{ urlquery "a b&" }}{{ html "<" }}', "1 2a3a 1\na+b%26&lt;"],
  ])("%s", (source, expected) => expect(render(source)).toBe(expected));

  test("a missing value is empty, and can be compared, indexed and passed on", () => {
    const lang = ".Identity.metadata_public.lang";
    const source = `[{{ ${lang} }}{{ upper ${lang} }}{{ index (splitList " " ${lang}) 1 }}{{ div 1 ${lang} }}]`;
    expect(render(`${source} {{ eq ${lang} "de" }} {{ gt ${lang} 1 }} {{ len ${lang} }}`)).toBe("[] false false 0");
  });

  test("a sibling file is called by its name, and the template's own definitions win", () => {
    const siblings = { "de.gotmpl": '{{ define "a" }}theirs{{ end }}{{ define "b" }}B{{ end }}Hallo {{ .Name }}' };
    const source = '{{ define "a" }}A{{ end }}{{ template "de.gotmpl" . }} {{ template "a" }}{{ template "b" }}';
    expect(render(source, { siblings })).toBe("Hallo ann lee AB");
  });

  test("no field reaches a prototype", () => {
    expect(render('{{ .constructor }}{{ .__proto__ }}{{ .Map.toString }}{{ index .Map "valueOf" }}')).toBe("");
    expect(failure('{{ index .List "length" }}')).toContain("not within a list");
    expect(failure("{{ constructor }}")).toContain("no function");
  });
});

describe("Sprig's functions", () => {
  test.each([
    [
      '{{ title .Name }} {{ upper "é" }} {{ lower "A" }} {{ untitle "A B" }} {{ initials .Name }}',
      "Ann Lee É a a b al",
    ],
    [
      '{{ camelcase "first_name" }} {{ snakecase "HTTPServer" }} {{ kebabcase "FirstName" }}',
      "FirstName http_server first-name",
    ],
    ['{{ $l := cat "lang=" .Identity.traits.lang }}{{ nospace $l }}', "lang=de"],
    [
      '{{ trim " a " }}{{ trimAll "$" "$b$" }}{{ trimAll "$" "$$" }}{{ trimPrefix "x" "xc" }}{{ trimSuffix "x" "dx" }}',
      "abcd",
    ],
    ['{{ trunc 2 "äöü" }} {{ trunc -1 "abc" }} {{ substr 1 3 "abcd" }} {{ abbrev 5 "abcdefg" }}', "äö c bc ab..."],
    ['{{ .Name | replace " " "$&" }} {{ repeat 2 "ab" }}{{ nindent 1 "a\\nb" }}', "ann$&lee abab\n a\n b"],
    ['{{ contains "n l" .Name }} {{ hasPrefix "ann" .Name }} {{ hasSuffix "ann" .Name }}', "true true false"],
    [
      '{{ .Empty | default "x" }}{{ .Count | default 1 }}{{ coalesce "" 0 "y" }}{{ ternary 1 2 (empty .None) }}',
      "x3y1",
    ],
    [
      '{{ splitList "@" "a@b" | last }} {{ (split "@" "a@b")._0 }} {{ join "," .List }} {{ first .List }}',
      "b a a,b,c a",
    ],
    [
      '{{ quote "a" }} {{ squote 1 }} {{ b64enc "é" }} {{ b64dec "w6k=" }} {{ plural "a" "b" 2 }}',
      "\"a\" '1' w6k= é b",
    ],
    ['{{ toJson (dict "b" (list 1 nil) "a" .Name) }}', '{"a":"ann lee","b":[1,null]}'],
    ['{{ get .Map "a" }} {{ hasKey .Map "z" }} {{ has "b" .List }}', "1 false true"],
    [
      '{{ add 1 "2" }} {{ sub 1 2 }} {{ mul 2 3 }} {{ div 7 2 }} {{ mod 7 2 }} {{ int "4" | toString }}',
      "3 -1 6 3 1 4",
    ],
  ])("%s", (source, expected) => expect(render(source)).toBe(expected));
});

describe("a mistake is reported with its place", () => {
  test.each([
    ["a\n é{{ uper .Name }}", 't:2:6: there is no function "uper"; did you mean upper?'],
    ["{{ Name }}", "did you mean .Name?"],
    ["{{ if false }}{{ noww }}{{ end }}", 't:1:18: there is no function "noww"; did you mean now?'],
    ['{{ if false }}{{ template "x" }}{{ end }}', 't:1:15: there is no template "x"'],
    ["a\r\n{{ .Name", "t:2:1: this {{ is never closed"],
    ["{{ .Name }\n", 't:1:10: unexpected "}"'],
    ["\n{{ if .Name }}", "t:2:1: this if has no {{ end }}"],
    ["{{ end }}", "belongs to no if"],
    ["{{ if 1 }}{{ else }}{{ else }}{{ end }}", "t:1:21: expected {{ end }}"],
    ["{{ }}", "a value is missing"],
    ["{{ (len .List }}", "t:1:4: this ( is never closed"],
    ["{{ eq .Name “a” }}", "straight double quotes"],
    ["{{\u00a0.Name }}", "U+00A0"],
    ["{{ .Map.x-y }}", "read with index"],
    ["{{ if 1 }}{{ $x := 1 }}{{ end }}{{ $x }}", "t:1:36: $x is not declared"],
    ["{{ break }}", "inside a range"],
    ["{{ upper 1 2 }}", "upper takes 1 argument, not 2"],
    ["{{ .Name .Count }}", "not a function"],
    ["{{ .Name.first }}", "t:1:9: a string has no field first"],
    ['{{ eq .Count "3" }}', "eq: cannot compare a number with a string"],
    ['{{ printf "%d" .Name }}', "%d needs a number"],
    ["{{ range .Name }}{{ end }}", "cannot range over a string"],
  ])("%j", (source, expected) => expect(failure(source)).toContain(expected));

  test("in a sibling, by the sibling's name", () => {
    expect(failure("a", { siblings: { other: "\n{{ nope }}" } })).toMatch(/^other:2:4: /);
  });

  const shape = { Name: true, List: true, Identity: true, Map: { a: true } };
  test.each([
    "{{ if false }}{{ .Nmae }}{{ end }}",
    "{{ range .List }}{{ $.Nmae }}{{ end }}",
    "{{ with .Name }}{{ else }}{{ upper .Nmae }}{{ end }}",
    "{{ $all := . }}{{ $all.Nmae }}",
    '{{ define "a" }}{{ .Nmae }}{{ end }}{{ if false }}{{ template "a" . }}{{ end }}',
  ])("a field outside the shape: %s", (source) => {
    expect(failure(source, { shape })).toContain("there is no variable .Nmae; did you mean .Name?");
  });

  test("fields below an open part of the shape are free", () => {
    const source = "{{ with .Identity }}{{ .traits.lang }}{{ end }}{{ $x := .Map }}{{ $x = .Identity }}{{ $x.other }}";
    expect(render(source, { shape })).toBe("de");
  });
});

test.each([
  ['{{ template "t" }}', "over 100 deep"],
  ["{{ range 1000000000 }}{{ end }}", "loop turns"],
  ['{{ range 2000 }}{{ repeat 1000 "a" }}{{ end }}', "longer than"],
  ['{{ repeat 1000000000 "a" }}', "longer than"],
  ['{{ printf "%999999999d" 1 }}', "longer than"],
  ['{{ $x := "a" }}{{ range 99 }}{{ $x = cat $x $x }}{{ end }}', "longer than"],
  ["{{ $x := 1 }}{{ range 99 }}{{ $x = list $x $x }}{{ end }}{{ toJson $x }}", "longer than"],
  ["{{ if 1 }}".repeat(5000), "nested"],
  [`{{ ${"(".repeat(50_000)} }}`, "words at most"],
  ["a".repeat(2_000_001), "2000000 characters at most"],
  ["{{ 1 }}".repeat(10_001), "10000 actions at most"],
  [`{{ print ${"1 ".repeat(900)}}}`.repeat(120), "100000 words at most"],
  [`{{ "${"\\n".repeat(900_000)}" }}{{ ${"1".repeat(100_000)}a }}`, "unexpected"],
  [`{{ ${"a".repeat(5000)} }}`, `no function "${"a".repeat(99)}…`],
  ['{{ $x := repeat 900000 "a" }}{{ range 90000 }}{{ $y := len $x }}{{ end }}', "20000000 characters at most"],
  [`${"{{ if 1 }}".repeat(150)}{{ template "t" }}${"{{ end }}".repeat(150)}`, "nested more than 1000 deep"],
  [
    Array.from({ length: 3000 }, (_, n) => `{{ define "${n}" }}{{ template "${(n + 1) % 3000}" }}{{ end }}`).join("") +
      '{{ template "0" }}',
    "over 100 deep",
  ],
])("work and output are bounded (%#)", (source, expected) => expect(failure(source)).toContain(expected));

describe("escaping", () => {
  test.each([
    ["html", "<p>{{ . }}</p>", "<b>&\"'", "<p>&lt;b&gt;&amp;&#34;&#39;</p>"],
    ["html", "<p title={{ . }}>", "a b=c", "<p title=a&#32;b&#61;c>"],
    ["html", "<p title={{ . }} id=a>", "", "<p title=ZgotmplZ id=a>"],
    [
      "html",
      '<a href="{{ . }}">',
      "https://example.com/a b?c=%20&d=é",
      '<a href="https://example.com/a%20b?c=%20&amp;d=%C3%A9">',
    ],
    ["html", '<A HREF = "{{ . }}">', " JavaScript:alert(1)", '<A HREF = "#ZgotmplZ">'],
    ["html", '<a href="java{{ . }}">', "script:alert(1)", '<a href="java#ZgotmplZ">'],
    ["html", '<a href="/?a={{ . }}&b={{ urlquery . }}">', "a+b&", '<a href="/?a=a%2Bb%26&b=a%2Bb%26">'],
    ["html", '<p style="color:{{ . }}">', "rgb(1, 2, 3)", '<p style="color:rgb(1, 2, 3)">'],
    ["html", '<p style="color:{{ . }}">', "red;position:fixed", '<p style="color:ZgotmplZ">'],
    ["html", "<style>a{b:url('{{ . }}')}</style>{{ . }}", "/a')", "<style>a{b:url('/a%27%29')}</style>/a&#39;)"],
    ["html", "<script>a={{ . }}</script>", { b: ["<", 1] }, '<script>a={"b":["\\u003c",1]}</script>'],
    ["html", "<p {{ . }}=a>", "onclick", "<p ZgotmplZ=a>"],
    ["html", "<!--[if mso]>{{ . }}<![endif]-->", "-->", "<!--[if mso]>&#45;&#45;&gt;<![endif]-->"],
    ["html", "{{ . | html }}", "<", "&lt;"],
    [
      "html",
      '{{ define "v" }}{{ . }}{{ end }}<a href="?{{ template "v" . }}">{{ template "v" . }}',
      "&",
      '<a href="?%26">&amp;',
    ],
    ["json", '{"a":"\\"{{ . }}","b":{{ . }}}', '"\n', '{"a":"\\"\\"\\n","b":"\\"\\n"}'],
    ["json", "[{{ .a }},{{ toJson .b }},{{ quote .b }},{{ .none }}]", { a: [1], b: "x" }, '[[1],"x","x",null]'],
    ["form", "a={{ . }}&b={{ urlquery . }}", "+1 &", "a=%2B1%20%26&b=%2B1+%26"],
  ])("%s: %s with %j", (mode, source, value, expected) => {
    expect(render(source, { escape: mode }, value)).toBe(expected);
  });

  test("text is scanned again when a branch changes its context", () => {
    const source = '<a {{ if .link }}href{{ else }}title{{ end }}="{{ .value }}">';
    const template = compileTemplate(source, { name: "t", escape: "html" });
    expect(template.render({ link: false, value: "javascript:a" })).toBe('<a title="javascript:a">');
    expect(template.render({ link: true, value: "javascript:a" })).toBe('<a href="#ZgotmplZ">');
  });
});
