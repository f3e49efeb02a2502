import { readFileSync } from "node:fs";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { functions } from "../../src/gotemplate/functions.ts";
import { compileTemplate } from "../../src/gotemplate/template.ts";

const link = "https://id.example.com/self-service/verification?flow=f1&token=t1";
const dataOf = () => ({
  URL: link,
  Brand: { Name: "Acme" },
  Identity: { traits: { name: "<Ann>", age: 30 }, metadata_public: null, created_at: "2024-03-01T23:30:00.5Z" },
});
const now = () => Date.UTC(2031, 6, 4, 15, 4, 5, 120);
const compile = (source, options = {}) => compileTemplate(source, { name: "t", escape: "none", now, ...options });
const render = (source, options = {}) => compile(source, options).render(dataOf());

const day = '(toDate "2006-01-02" "2024-01-31")';

describe("what Sprig 3.3 gives", () => {
  test.each([
    [`regexReplaceAll "^https://[^/]+/self-service/(\\\\w+)" "${link}" "/$1"`, "/verification?flow=f1&token=t1"],
    ['regexReplaceAll "(?P<n>a+)(x)?" "baab" "<$0|$1x|$\\x7b1}x|$n|$2|$$|$&|$01>"', "b<aa||aax|aa||$|$&|>b"],
    ['regexReplaceAll "a*" "baa😀" "-"', "-b-😀-"],
    ['mustRegexReplaceAllLiteral "(?i)É" "café" "$0"', "caf$0"],
    ['list (regexMatch "^[[:alpha:]]+\\\\z" "ab") (regexMatch "a$" "a\\n") (regexMatch "(" "(")', "[true false false]"],
    ['list (regexFind "\\\\d+" "a12b3") (regexFindAll "\\\\d" "123" 2) (regexFindAll "x" "a" -1)', "[12 [1 2] []]"],
    ['list (regexSplit "z+" "pizzaz" -1) (regexSplit "" "abc" 2) | toJson', '[["pi","a",""],["a","bc"]]'],
    ['regexQuoteMeta "a.b-c[d]"', "a\\.b-c\\[d\\]"],
    [
      'urlParse "HTTPS://u:p%40@Host:81/a%20b?c=%20#d%20"',
      "map[fragment:d  host:Host:81 hostname:Host opaque: path:/a b query:c=%20 scheme:https userinfo:u:p%40]",
    ],
    ['list (urlParse "mailto:a@b").opaque (urlParse "//[::1]:80").hostname (urlParse "a/b?c").path', "[a@b ::1 a/b]"],
    [`set (urlParse "${link}") "path" "a b?" | urlJoin`, "https://id.example.com/a%20b%3F?flow=f1&token=t1"],
    ['list (urlJoin (dict "path" "a:b")) (urlJoin (dict "host" "a/b@c"))', "[./a:b //a%2Fb%40c]"],
    ['list (base "/a/b/") (dir "/a/b") (clean "a/../../b/") (ext "a.b/c.d") (isAbs "a")', "[b /a ../b .d false]"],
    ['list (dig "a" "b" 0 (dict "a" (dict "b" 1))) (dig "a" "b" 2 (dict))', "[1 2]"],
    ['merge (dict "a" 0 "b" 1 "c" (dict "x" 1)) (dict "a" 2 "b" 2 "c" (dict "y" 2))', "map[a:2 b:1 c:map[x:1 y:2]]"],
    ['mergeOverwrite (dict "a" 1 "c" (dict "x" 1)) (dict "a" 0 "c" (dict "y" 2))', "map[a:0 c:map[x:1 y:2]]"],
    [
      '$m := dict "a" 1 "b" 2 }}{{ pick $m "a" }} {{ omit $m "a" }} {{ pluck "b" $m (dict) }} {{ unset $m "a" | keys',
      "map[a:1] map[b:2] [2] [b]",
    ],
    ['$m := dict }}{{ $_ := set (deepCopy $m) "a" 1 }}{{ $_ := set $m "b" 2 }}{{ values $m', "[2]"],
    ["list (until 3) (until -2) (untilStep 1 8 3) (untilStep 0 5 0)", "[[0 1 2] [0 -1] [1 4 7] []]"],
    ['list (seq 3) (seq 0) (seq 5 3) (seq 0 2 5) (seq 0 -2 5) | join "|"', "1 2 3|1 0|5 4 3|0 2 4|"],
    [
      "$l := list 1 2 3 }}{{ rest $l }}{{ initial $l }}{{ reverse $l }}{{ chunk 2 $l }}{{ prepend (append $l 4) 0",
      "[2 3][1 2][3 2 1][[1 2] [3]][0 1 2 3 4]",
    ],
    ['concat (list 1 0 "") (list (list 1) (list 1) 1) | compact | uniq', "[1 [1]]"],
    ["list (without (list 1 2) 1) (has (list 1) (list (list 1))) (deepEqual (dict) (list))", "[[2] true false]"],
    ['list (sortAlpha (list "b" 10 9)) (all 1 0) (any 0 1)', "[[10 9 b] false true]"],
    ["list (kindOf 1) (kindOf 1.5) (kindOf nil) (kindOf (list)) (typeOf now)", "[int float64 invalid slice time.Time]"],
    ['list (kindIs "map" (dict)) (kindIs "string" 1) (typeIs "string" (toJson 1))', "[true false true]"],
    [
      'list (addf 0.1 0.2) (subf 0.3 "0.1") (mulf 1.1 3) (divf -2 3) (add1f 0.5)',
      "[0.3 0.2 3.3 -0.6666666666666667 1.5]",
    ],
    ["list (floor -1.5) (ceil 1.1) (round 1.2345 2) (round 1.5 0 0.6) (round -1.2 0)", "[-2 2 1.23 1 -2]"],
    ['list (max 1 2.9) (minf 1.5 2) (atoi "1.5") (toDecimal "17") (float64 "x")', "[2 1.5 0 15 0]"],
    ['sha1sum "abc"', "a9993e364706816aba3e25717850c26c9cd0d89d"],
    ['list (sha256sum "abc" | trunc 8) (sha512sum "abc" | trunc 8) (adler32sum "abc")', "[ba7816bf ddaf35a1 38600999]"],
    ['list (b32enc "foobar") (b32dec "MZXW6YQ=")', "[MZXW6YTBOI====== foob]"],
    ['mustFromJson `{"a":[1,{}]}` | toPrettyJson', '{\n  "a": [\n    1,\n    {}\n  ]\n}'],
    ['list (wrap 4 "ab cdefg h") (wrapWith 4 "|" "ab cdefg h")', "[ab\ncdefg\nh ab|cdef|g h]"],
    ['list (abbrevboth 5 10 "1234 5678 9123") (swapcase "aB") (splitn "-" 2 "a-b-c")._1', "[...5678... Ab b-c]"],
    [
      'dateInZone "Mon Monday Jan January Janet _2 002 06 1/2 3:4:5 03PM 15 MST Z07:00 05.000 5.9" 1704164645 "UTC"',
      "Tue Tuesday Jan January Janet  2 002 24 1/2 3:4:5 03AM 03 UTC Z 05.000 5",
    ],
    ['dateInZone "15:04 MST -0700" 1720000000 "Europe/Berlin"', "11:46 CEST +0200"],
    ['dateInZone "15:04 MST Z07:00" 1704164645 "America/Sao_Paulo"', "00:04 -03 -03:00"],
    ['list (htmlDateInZone 0 "America/New_York") (htmlDateInZone 0 "No/Where")', "[1969-12-31 1970-01-01]"],
    ['toDate "2006-01-02T15:04:05Z07:00" "2024-03-01T01:02:03.25+05:30"', "2024-03-01 01:02:03.25 +0530 +0530"],
    ['toDate "Jan _2 06 3:04PM" "feb  3 69 12:05AM" | toJson', '"1969-02-03T00:05:00Z"'],
    ['toDate "2006-01-02" "2023-02-29"', "0001-01-01 00:00:00 +0000 UTC"],
    [`list (dateModify "-1.5h" ${day} | unixEpoch) (date_modify "1d" ${day} | htmlDate)`, "[1706653800 2024-01-31]"],
    ['list (duration "3725") (duration "0") (durationRound "2h10m") (durationRound "800h")', "[1h2m5s 0s 2h 1mo]"],
    [
      `$t := ${day} }}{{ printf "%s %02d" $t.Month $t.Month }} {{ eq $t.Weekday 3 }} {{ ($t.AddDate 0 1 0).Format "Jan 2"`,
      "January 01 true Mar 2",
    ],
  ])("%s", (action, expected) => expect(render(`{{ ${action} }}`)).toBe(expected));
});

describe("the time", () => {
  test("comes from the clock that was passed in", () => {
    expect(render('{{ now }}|{{ now.Year }}|{{ now.UTC.Format "Jan" }}|{{ now | dateModify "-95s" | ago }}')).toBe(
      "2031-07-04 15:04:05.12 +0000 UTC|2031|Jul|1m35s",
    );
    expect(() => render("{{ now }}", { now: undefined })).toThrow("the present time is not available");
  });

  test("of an identity is read from its text", () => {
    expect(render('{{ dateInZone "2 Jan" .Identity.created_at "Asia/Tokyo" }}')).toBe("2 Mar");
  });

  test("needs Intl only in a named zone", () => {
    vi.stubGlobal("Intl", undefined);
    onTestFinished(() => void vi.unstubAllGlobals());
    expect(render('{{ date "MST" now }} {{ dateInZone "Jan" now "UTC" }}')).toBe("UTC Jul");
    expect(() => render('{{ dateInZone "Jan" now "Africa/Lagos" }}')).toThrow("DateTimeFormat");
  });
});

test.each([
  ['dig "metadata_public" "lang" "en" .Identity', "en"],
  ['dig "traits" "name" "first" "you" .Identity', "you"],
  ['mustToDate "2006" .Identity.born | dateModify "1h" | date "2006"', ""],
  ["list (mustFromJson .Identity.a) (divf 1 .Identity.a) (keys .Identity.a) (urlParse .Identity.a).host", "[  [] ]"],
  ['index (regexSplit " " .Identity.a -1 | compact | rest | sortAlpha) 1', ""],
  ['list (kindIs "float64" .Identity.traits.age) (kindIs "invalid" .Identity.traits.height)', "[true true]"],
])("an optional trait can be passed on: %s", (action, expected) => expect(render(`{{ ${action} }}`)).toBe(expected));

describe("a change to a map", () => {
  test.each(['set .Brand "Name" "B"', 'mergeOverwrite . (dict "Brand" (dict "Name" "B"))'])(
    "lasts for one render: %s",
    (change) => {
      const data = dataOf();
      const siblings = { other: `{{ if 1 }}{{ $_ := len (${change}) }}{{ end }}` };
      const template = compile('{{ .Brand.Name }}{{ template "other" . }}{{ $.Brand.Name }}', { siblings });
      expect([template.render(data), template.render(data), data]).toEqual(["AcmeB", "AcmeB", dataOf()]);
    },
  );

  test.each([
    'set (dict) "__proto__" (dict "a" 1)',
    'merge (dict) (fromJson `{"__proto__":{"a":1}}`)',
    'mergeOverwrite (dict) (dict "__proto__" (dict "a" 1)) | deepCopy',
    'pick (dict "__proto__" (dict "a" 1)) "__proto__" "constructor"',
  ])("reaches no prototype: %s", (action) => {
    expect(render(`{{ ${action} }}`)).toBe("map[__proto__:map[a:1]]");
    expect({}).not.toHaveProperty("a");
  });

  const shape = { URL: true, Brand: { Name: true } };
  test.each([
    '{{ $_ := set . "Extra" 1 }}{{ .Extra }}',
    '{{ define "a" }}{{ $_ := set .root "Extra" 1 }}{{ end }}{{ template "a" dict "root" . }}{{ .Extra }}',
    '{{ $_ := set .Brand (print "Ex" "tra") 1 }}{{ .Brand.Extra }}',
    '{{ $_ := merge . (dict "Brand" (dict "Extra" 1)) }}{{ .Brand.Extra }}',
  ])("adds a field to the shape: %s", (source) => expect(render(source, { shape })).toBe("1"));

  test("hides no misspelt field elsewhere", () => {
    const source = '{{ $_ := set . "Extra" 1 }}{{ $_ := merge (dict) .Brand }}{{ .Brand.Nmae }}';
    expect(() => compile(source, { shape })).toThrow("did you mean .Name?");
  });
});

test.each([
  ['<p>{{ regexReplaceAll "Ann" .Identity.traits.name "b" }}', "<p>&lt;b&gt;"],
  ['<p>{{ toRawJson "<" }}{{ date "<2006>" now }}{{ fromJson `"\\u003c"` }}', "<p>&#34;&lt;&#34;&lt;2031&gt;&lt;"],
  ['<a href="{{ urlJoin (dict "scheme" "javascript" "opaque" "a") }}">', '<a href="#ZgotmplZ">'],
  ['<a href="{{ printf "/v?%s" (urlParse .URL).query }}">', '<a href="/v?flow=f1&amp;token=t1">'],
  ['<script>{{ toPrettyJson (list "</") }}</script>', '<script>["\\u003c\\u002f"]</script>'],
])("a result is escaped: %s", (source, expected) => expect(render(source, { escape: "html" })).toBe(expected));

test.each([
  ['env "HOME"', 't:1:4: the function "env" is absent from Countersign: a template cannot look at'],
  ["upper (randAlpha 3)", '"randAlpha" is absent'],
  ['genCA "a" 1', '"genCA" is absent'],
  ["call .URL", '"call" is absent'],
  ['regexReplaceAl "a" "b" "c"', "did you mean regexReplaceAll?"],
  ['dig "a" .Identity', "dig takes at least 3 arguments, not 2"],
  ['now.Format "a" "b"', "Format takes 1 argument, not 2"],
  ['.URL.Format "a"', "expected a time, not a string"],
  ["now.Yaer", "a time has no .Yaer here; it has .Year"],
  ['regexFind (print .URL "(?=a)") "a"', /regexFind: the pattern is not in Go's syntax: [\w ]+$/],
  ['urlParse (replace ".com" ":x" .URL)', /urlParse: the URL has an invalid host or port$/],
  ['mustRegexMatch "(" "a"', "not in Go's syntax"],
  ['mustToDate "2006" "a"', "not a date"],
  ['mustDateModify "1d" now', "the largest unit is h"],
  ['mustFromJson "{"', "not JSON"],
  ['set .URL "a" 1', "expected a map, not a string"],
  ['set .Brand "a" (list .)', "a map cannot hold itself"],
  ["divf 1 0", "division by zero"],
  ['fail "no name"', "fail: no name"],
])("a mistake is named: %s", (action, complaint) => expect(() => render(`{{ ${action} }}`)).toThrow(complaint));

describe("work is bounded", () => {
  test("where a backtracking engine would never end", () => {
    expect(render('{{ regexMatch "^(a+)+$" (print (repeat 50000 "a") "!") }}')).toBe("false");
  });

  test("without refusing a long text with many matches", () => {
    expect(render('{{ regexReplaceAll " +" (repeat 4000 "word  ") "-" | len }}')).toBe("20000");
    expect(render('{{ regexReplaceAll "<[^>]*>" (repeat 500 "<td class=wide>Some words</td>") "" | len }}')).toBe(
      "5000",
    );
  });

  const doubled = "$x := 1 }}{{ range 99 }}{{ $x = list $x $x }}{{ end }}{{";
  test.each([
    "until 1000000000",
    "untilStep 0 1e300 1",
    "seq 1000000000",
    'regexReplaceAll "a*b|a" (repeat 50000 "a") ""',
    'regexReplaceAll ".+" (repeat 10000 "a") (repeat 10000 "$0")',
    'regexReplaceAll "a(.*b)?" (repeat 50000 "a") ""',
    'regexMatch (print "(?:" (repeat 240 "(.?)") "){1000}") ""',
    'regexMatch (repeat 1001 "a") ""',
    'regexMatch (print "(?i)" (repeat 150 "[B-\\U0001e942]")) ""',
    'wrapWith 1 (repeat 10000 "-") (repeat 10000 "a")',
    "until 100000 | chunk 1 | uniq",
    '$x := list (repeat 900000 "a") }}{{ range 90000 }}{{ $_ := sha1sum $x }}{{ end',
    'range 90000 }}{{ $_ := dateInZone "MST" now "Asia/Seoul" }}{{ end',
    `${doubled} deepCopy $x`,
    `${doubled} deepEqual $x $x`,
    `${doubled} set (dict) "a" $x`,
    `${doubled} toPrettyJson $x`,
  ])("%s", (action) => expect(() => render(`{{ ${action} }}`)).toThrow(/characters at most|longer than/));
});

test("the manual lists the functions that there are", () => {
  const manual = readFileSync(new URL("../../docs/templates.md", import.meta.url), "utf8");
  const list = manual.slice(manual.indexOf("- Go's own"), manual.indexOf("A time has"));
  const listed = [...list.matchAll(/`(\w)(\w*)`(\\\*)?/g)].flatMap(([, first, rest, star]) =>
    star ? [first + rest, `must${first.toUpperCase()}${rest}`] : [first + rest],
  );
  expect(listed.sort()).toEqual([...functions.keys()].sort());
});
