import fc from "fast-check";

// Programs are grown from typed forms, so that most of them evaluate. `‹type›` stands for another expression, and
// `«list»` for one of a list's words. Only what Jsonnet 0.18 in C++ has, and does as go-jsonnet does, is here.

const words = (text) => text.split(" ");

const WORDS = {
  whole: words("0 1 1 2 2 3 4 7 10 64 255 1000 65536"),
  small: words("0 1 2 3"),
  fraction: words("0.5 0.1 2.5 1.005 123.456 1e-5 3e-7 0.00012 99.9999 1e15 1.5E+3 2.98023223876953125e-8"),
  arithmetic: words("+ - * + - * / %"),
  bitwise: words("& | ^"),
  operator: words("+ - * & | ^"),
  order: words("< <= > >= == !="),
  logic: words("&& ||"),
  colon: words(": : : :: :::"),
  plus: ["", "+"],
  field: words("'a' 'b' 'c' 'd' '__proto__' 'constructor' 'é' '10' '9'"),
  mark: words("',' 'a' '@' '😀'"),
  flags: ["", "", "-", "0", "+", " ", "#", "+0", "-0", "#0"],
  width: ["", "", "1", "6", "12"],
  precision: ["", "", ".0", ".1", ".3", ".8"],
  conversion: words("d i u o x X e E f F g G"),
};

export const INPUT = {
  n: 3,
  s: "Zoë,a@example.com",
  b: true,
  ns: [3, 1, 2, 1],
  ss: ["b", "", "😀a"],
  o: JSON.parse('{"a": 1, "b": "x", "c": [2], "d": {"e": null}, "__proto__": {"f": []}}'),
};

const VARIABLES = { number: "n", string: "s", boolean: "b", numbers: "ns", strings: "ss", object: "o" };
const TYPES = Object.keys(VARIABLES);

const LEAVES = {
  number: ["«whole»", "«whole»", "«small»", "-«whole»", "«fraction»", "-«fraction»"],
  string: [
    ...["''", '"abc"', "'a,b,,c'", "' Ab '", "'é😀\\uffff'", '"\\ud83d\\ude00a"', "«field»", "'$<&>\\''"],
    ...['"\\n\\t\\"\\\\\\/\\b\\u0001"', "@'a''\\n'", '@"""b"', "|||\n  a\n\n   b\n|||", "|||\n\n\t'c'\n  |||"],
  ],
  boolean: ["true", "false"],
  numbers: ["[]", "[«whole»]", "[«small», «whole», «small»,]"],
  strings: ["[]", "[«field», «field», «mark»]"],
  object: ["{ a: «whole», b: «field», c: [] }", "{ a: 1, b:: 'h', c: [1], '__proto__': null, d: { e: {} } }"],
};

const FORMS = {
  number: [
    "‹number› «arithmetic» ‹number›",
    "‹number› «arithmetic» -‹number› «arithmetic» ‹number›",
    "«whole» «operator» ~«whole» «operator» «whole» << «small» «bitwise» -«whole» >> «small» + «small»",
    ...["+‹number›", "‹object›.a", "‹object›['a']", "‹numbers›[«small»]", "std.codepoint(‹string›[0])"],
    ...words("string numbers object").map((type) => `std.length(‹${type}›)`),
    ...words("abs sign floor ceil mantissa exponent").map((name) => `std.${name}(‹number›)`),
    ...words("max min mod").map((name) => `std.${name}(‹number›, ‹number›)`),
    ...["std.sqrt(«whole»)", "std.pow(«small», «small»)", "std.clamp(‹number›, ‹number›, ‹number›)"],
    ...["std.parseInt('' + «whole»)", "std.parseHex('%x' % «whole»)", "std.parseOctal('%o' % «whole»)"],
    "std.count(‹numbers›, ‹number›)",
    "std.foldl(function(sum, n) sum * 2 - ‹number›, ‹numbers›, ‹number›)",
    "local f(i, sum=0) = if i <= 0 then sum else f(i - 1, sum=sum + i) tailstrict; f(«small») + ‹number›",
  ],
  string: [
    ...["‹string› + ‹any›", "‹any› + ‹string›", "‹object›.b", "‹string›[«small»]", "‹strings›[0]"],
    ...["‹string›[«small»:]", "‹string›[:«whole»]", "‹string›[«small»:«whole»:2]", "‹string›[::«small»]"],
    "'<%«flags»«width»«precision»«conversion»>' % ‹number›",
    "'%«flags»«width»«precision»«conversion»' % «fraction»",
    "'%«width»s|%-«width»s %% %c' % [‹any›, ‹string›, «mark»]",
    "'%*.*f' % [«whole» % 20, «small», ‹number›]",
    "std.format('%(a)05d %(b)s', ‹object›)",
    ...words("toString type escapeStringJson escapeStringBash").map((name) => `std.${name}(‹any›)`),
    ...words("asciiUpper asciiLower md5 escapeStringDollars").map((name) => `std.${name}(‹string›)`),
    ...words("stripChars lstripChars rstripChars").map((name) => `std.${name}(‹string›, s + «mark»)`),
    ...["std.substr(‹string›, «small», «whole»)", "std.repeat(count=«small», what=‹string›)"],
    ...["std.strReplace(‹string›, «mark», ‹string›)", "std.repeat(‹string›, «small»)", "std.char(«whole» + 1)"],
    ...["std.join(‹string›, ‹strings› + [null])", "std.lines(‹strings›)", "std.deepJoin([‹strings›, [‹string›]])"],
    ...["std.base64(std.encodeUTF8(‹string›))", "std.decodeUTF8(std.encodeUTF8(‹string›))"],
    ...["std.base64Decode(std.base64(std.md5(‹string›)[«small»:]))", "std.flatMap(function(s) ‹string›, ‹string›)"],
    ...["std.manifestJsonEx({ k: ‹strings›, l: {}, m: [‹boolean›] }, ' ')", "std.manifestJsonMinified([‹strings›])"],
    "std.foldr(function(s, text) text + ‹string›, ‹strings›, '')",
  ],
  boolean: [
    ...words("number string numbers").map((type) => `‹${type}› «order» ‹${type}›`),
    ...["‹any› == ‹any›", "‹object› != ‹object›", "!‹boolean› «logic» ‹boolean› «logic» ‹number› «order» ‹number›"],
    ...["«field» in ‹object›", "std.objectHas(‹object›, «field»)", "std.objectHasAll(‹object›, «field»)"],
    ...words("Array Boolean Function Number Object String").map((type) => `std.is${type}(‹any›)`),
    ...["std.startsWith(‹string›, ‹string›)", "std.endsWith(‹string›, ‹string›)", "std.member(‹string›, «mark»)"],
    ...["std.member(‹numbers›, ‹number›)", "std.setMember(‹number›, std.set(‹numbers›))"],
  ],
  numbers: [
    ...["[‹number›, ‹number›]", "‹numbers› + ‹numbers›", "‹object›.c", "‹numbers›[«small»:«whole»]"],
    ...["[‹number› for n in ‹numbers›]", "[‹number› for s in ‹strings› if ‹boolean› for n in ‹numbers›]"],
    ...["std.range(«small», «small» + 2)", "std.makeArray(«small», function(n) ‹number›)", "‹numbers›[1::2]"],
    ...["std.map(function(n) ‹number›, ‹numbers›)", "std.filter(function(n) ‹boolean›, ‹numbers›)"],
    "std.mapWithIndex(function(n, s) ‹number›, ‹strings›)",
    "std.filterMap(function(n) ‹boolean›, function(n) ‹number›, ‹numbers›)",
    ...["std.flatMap(function(n) ‹numbers›, ‹numbers›)", "std.flattenArrays([‹numbers›, ‹numbers›])"],
    ...words("sort uniq set reverse").map((name) => `std.${name}(‹numbers›)`),
    ...words("setUnion setInter setDiff").map((name) => `std.${name}(std.set(‹numbers›), std.set(‹numbers›))`),
    ...["std.join(‹numbers›, [‹numbers›, null, ‹numbers›])", "std.repeat(‹numbers›, «small»)"],
    ...["std.find(‹number›, ‹numbers›)", "std.findSubstr(«mark», ‹string›)", "std.encodeUTF8(‹string›)"],
  ],
  strings: [
    ...["[‹string›, ‹string›]", "[‹string› for s in ‹strings›]", "std.stringChars(‹string›)"],
    ...["std.split(‹string›, «mark»)", "std.splitLimit(‹string›, «mark», «small» - 1)"],
    ...["std.objectFields(‹object›)", "std.objectFieldsAll(‹object›)", "std.sort(‹strings›)"],
    ...["std.sort(‹strings›, keyF=std.length)", "std.set(‹strings›, std.asciiLower)"],
  ],
  object: [
    "{ a«colon» ‹number›, b«colon» local n = self.a; ‹string›, c«colon» ‹numbers›, d«colon» ‹any› }",
    "{ local k = $.a, a: ‹number›, b: ‹string›, c: [k], d: { a: 0, e: $.b, f: self.a, local n = k, g: ‹any› } }",
    "‹object› + ‹object›",
    "‹object› + (‹object› + { a«plus»«colon» ‹number› })",
    "‹object› { b«plus»«colon» ‹string›, c«plus»«colon» local n = super.a; ‹numbers› }",
    "‹object› { d«colon» [«field» in super, super['b'], self.c], [if ‹boolean› then 'e']«colon» ‹any› }",
    "‹object› { assert self.a != ‹number› : ‹string›, f(n, s=n + ''):: ‹string›, g: self.f(‹number›) }",
    "‹object› + { local m = s, ['_' + s]: [m, ‹any›] for s in std.set(‹strings›) if ‹boolean› }",
    "‹object› + std.mergePatch({ p: ‹object›, q: 1 }, { p: { b: null, d: ‹any› }, q: ‹any› })",
  ],
  any: [
    ...["null", "[‹any›, ‹any›]", "{ [‹string›]: ‹any› }", "if ‹boolean› then ‹any›", "std.prune(‹any›)"],
    ...["std.objectValues(‹object›)", "std.objectValuesAll(‹object›)", "std.get(‹object›, «field», ‹any›)"],
    ...["std.mapWithKey(function(s, v) [v, ‹string›], ‹object›)", "std.parseJson(std.manifestJson([‹strings›]))"],
  ],
};

/** `‹same›` has the type of the whole. */
const FORMS_OF_ANY_TYPE = [
  "if ‹boolean› then ‹same› else ‹same›",
  "local v = ‹number›; local n = v, unused = error 'lazy'; ‹same›",
  "(function(t, s=p, p=t) ‹same›)(‹string›)",
  "local f(ns, b) = ‹same›; f(b=‹boolean›, ns=[1])",
  "[error 'lazy', ‹same›][1] /* a */ # b\n // c\n",
  "{ x: ‹same›, y: error 'lazy' }.x",
  "assert ‹boolean› || ‹boolean› || b : 'asserted'; ‹same›",
];

const MISTAKES = ["error 'raised'", "null", "function(x) x", "o.missing", "(function(x) x)()", "std.length(1, 2)"];

function grow(type, depth, random) {
  const pick = (list) => list[random.nextInt(0, list.length - 1)];
  const oneIn = (count) => random.nextInt(1, count) === 1;
  if (oneIn(150)) return pick(MISTAKES);
  if (type === "any" && (depth === 0 || !oneIn(3))) return grow(pick(TYPES), depth, random);

  let form = pick(oneIn(6) ? FORMS_OF_ANY_TYPE : FORMS[type]);
  if (depth === 0) form = oneIn(2) ? VARIABLES[type] : pick(LEAVES[type]);
  return form
    .replace(/«(\w+)»/g, (_, list) => pick(WORDS[list]))
    .replace(/‹(\w+)›/g, (_, inner) => {
      return `(${grow(inner === "same" ? type : inner, random.nextInt(0, depth - 1), random)})`;
    });
}

class Programs extends fc.Arbitrary {
  generate(random) {
    const body = grow("any", random.nextInt(1, 4), random);
    return new fc.Value(`function(${Object.keys(INPUT)})\n${body}`, undefined);
  }
  canShrinkWithoutContext = () => false;
  shrink = () => fc.Stream.nil();
}

/** Each is a function that takes `INPUT` as its arguments. */
export const programs = new Programs();
