import { fileOf, type Kind, kinds, type Part, templateTypes } from "./kinds.ts";
import { hasSentence } from "./wording.ts";

export type MailPart = Exclude<Part, "sms">;

const when = (condition: unknown, source: string): string => (condition ? source : "");

/** The built-in mail of a kind, as the same Go templates that a user would write. */
export function builtInSources(kind: Kind): Record<MailPart, string> {
  return { subject: "{{ .Text.Subject }}\n", text: textSource(kind), html: htmlSource(kind) };
}

/** The built-in mails by their paths below the template folder, as a starting point for a user's own. */
export function starterTemplates(): Record<string, string> {
  return Object.fromEntries(
    templateTypes.flatMap((type) => {
      const sources = builtInSources(kinds[type]);
      const mailParts = Object.keys(sources) as MailPart[];
      return mailParts.map((part) => [`${kinds[type].folders[0]}/${fileOf(part)}`, sources[part]]);
    }),
  );
}

function textSource(kind: Kind): string {
  const [link] = kind.links;
  return [
    "{{ .Text.Heading }}\n\n{{ .Text.Intro }}\n",
    when(hasSentence(kind, "detail"), "\n{{ .Text.Detail }}\n"),
    when(kind.code, `\n{{ .${kind.code} }}\n`),
    when(link, `{{ if .${link} }}\n${kind.code ? "{{ .Text.Alternative }}" : "{{ .Text.Button }}:"}\n`),
    when(link, `{{ .${link} }}\n{{ end }}`),
    when(hasSentence(kind, "lifetime"), "{{ with .Text.Lifetime }}\n{{ . }}\n{{ end }}"),
    "\n{{ .Text.Note }}\n\n{{ .Brand.Name }}\n",
  ].join("");
}

const paragraph = (text: string): string => `<p style="margin:0 0 20px">\n{{ ${text} }}</p>\n`;

/** `user-select` makes one tap select the whole code, and the spacing is CSS so that a copy holds only digits. */
const codeBox = (code: string): string => `<p class="code" style="margin:0 0 20px;padding:16px 0;border-radius:8px;
background:#f4f4f5;text-align:center;letter-spacing:6px;
font:700 32px/40px Menlo,Consolas,monospace;
-webkit-user-select:all;user-select:all">{{ .${code} }}</p>
`;

/** Outlook ignores a link's padding, so the cell has the colour and, for Outlook alone, the padding. */
const button = (link: string): string => `<table role="presentation" width="100%" cellspacing="0" cellpadding="0"
style="margin:0 0 20px"><tr><td class="button" align="center"
style="background:{{ .Brand.Color }};border-radius:8px;mso-padding-alt:12px">
<a href="{{ .${link} }}"
style="display:block;padding:12px;font-weight:600;text-decoration:none;
color:{{ .Brand.TextColor }}">{{ .Text.Button }}</a></td></tr></table>
`;

const smallPrint = (html: string): string =>
  `<p class="quiet" style="margin:0 0 20px;font-size:14px;color:#5b5b66">\n${html}</p>\n`;

const linkAsText = (link: string): string =>
  smallPrint(`{{ .Text.ButtonFallback }}<br>\n<span style="word-break:break-all">{{ .${link} }}</span>`);

function htmlContent(kind: Kind): string {
  const [link = ""] = kind.links;
  const expires = hasSentence(kind, "lifetime");
  return [
    paragraph(".Text.Intro"),
    when(hasSentence(kind, "detail"), paragraph(".Text.Detail")),
    when(kind.code, codeBox(kind.code ?? "")),
    when(link, `{{ if .${link} -}}\n${when(kind.code, paragraph(".Text.Alternative"))}${button(link)}{{ end -}}\n`),
    when(expires, `{{ with .Text.Lifetime -}}\n${smallPrint("{{ . }}")}{{ end -}}\n`),
    when(expires && !kind.code, linkAsText(link)),
  ].join("");
}

/** Tables and inline styles carry the design. The style sheet only adds dark mode, where a client keeps it. */
const htmlSource = (kind: Kind): string => `<!doctype html>
<html lang="{{ .Locale }}"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width,initial-scale=1">
<meta name="color-scheme" content="light dark">
<meta name="format-detection" content="telephone=no">
<title>{{ .Text.Subject }}</title>
<style>@media (prefers-color-scheme:dark){
.page{background:#111113!important}
.card{background:#1c1c1f!important;color:#ededf0!important}
.card,.quiet{border-color:#333338!important}
.code{background:#2a2a2f!important}.quiet{color:#a8a8b3!important}
.button{box-shadow:inset 0 0 0 1px #5b5b66}
img{background:#fff;padding:4px;border-radius:6px}}</style></head>
<body class="page" style="margin:0;background:#f4f4f5">
<div style="display:none;max-height:0;overflow:hidden;mso-hide:all">
{{ .Text.Intro }}</div>
<table role="presentation" width="100%" cellspacing="0" cellpadding="0">
<tr><td class="page" align="center"
style="padding:24px 12px;background:#f4f4f5">
<!--[if mso]><table role="presentation" width="480"><tr><td><![endif]-->
<table role="presentation" width="100%" cellspacing="0" cellpadding="0"
style="max-width:480px"><tr><td class="card" align="left" dir="auto"
style="padding:32px 24px;background:#fff;border:1px solid #e4e4e7;
border-radius:12px;color:#18181b;font-size:16px;line-height:1.5;
font-family:'Segoe UI',-apple-system,Roboto,Helvetica,Arial,sans-serif">
<p style="margin:0 0 24px;font-weight:600">
{{ with .Brand.LogoURL -}}
<img src="{{ . }}" alt="{{ $.Brand.Name }}" height="32"
style="max-width:100%;object-fit:contain;color:#18181b">
{{- else -}}
{{ .Brand.Name }}
{{- end }}</p>
<h1 style="margin:0 0 12px;font-size:22px;line-height:1.3">
{{ .Text.Heading }}</h1>
${htmlContent(kind)}<p class="quiet" style="margin:0;padding-top:20px;font-size:14px;
border-top:1px solid #e4e4e7;color:#5b5b66">
{{ .Text.Note }}</p>
</td></tr></table>
<!--[if mso]></td></tr></table><![endif]-->
</td></tr></table></body></html>
`;
