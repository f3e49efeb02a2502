export const STYLE = `
:root{color-scheme:light dark;--page:#f5f6f8;--card:#fff;--ink:#1a2029;--soft:#566070;--line:#dde1e7;--field:#828b99;
--accent:#1d4ed8;--on-accent:#fff;--good:#13703a;--warn:#8a5200;--bad:#b42318;--sent:#8893a4;--accepted:#3568e8;--verified:#17934c}
@media (prefers-color-scheme:dark){:root{--page:#10141a;--card:#1a2029;--ink:#e8ebf0;--soft:#a3adbb;--line:#303947;--field:#737e8e;
--accent:#8fb1ff;--on-accent:#10141a;--good:#62d391;--warn:#f0b95a;--bad:#ff9289;--sent:#737e8e;--accepted:#6c97ff;--verified:#4cc580}}
*{box-sizing:border-box}
body{margin:0;background:var(--page);color:var(--ink);font:15px/1.5 system-ui,sans-serif;overflow-wrap:anywhere}
header{background:var(--card);border-bottom:1px solid var(--line)}
header nav,main{max-width:66rem;margin:auto;padding:.75rem 1rem}
header nav{display:flex;flex-wrap:wrap;gap:.5rem 1rem;align-items:center}
header nav>a:first-child{color:inherit;font-weight:650;text-decoration:none}
nav search{flex:1 1 20rem}
header nav>form{margin-left:auto}
search form{display:flex;gap:.5rem}
main{display:grid;grid-template-columns:minmax(0,1fr);gap:1rem;padding-block:1.25rem 3rem}
h1{font-size:1.5rem;line-height:1.25;margin:0}
h2{font-size:1rem;margin:0 0 .5rem}
p{margin:0}
a{color:var(--accent)}
input,select,textarea,button,.button{font:inherit;border-radius:.4rem;padding:.4rem .75rem;border:1px solid var(--field);background:var(--card);color:inherit}
input,select,textarea{width:100%;min-width:0}
[aria-invalid]{border-color:var(--bad);border-width:2px}
button,.button{cursor:pointer;white-space:nowrap;font-weight:550;text-decoration:none}
.button.bad{color:var(--bad)}
button.danger{background:var(--bad);border-color:var(--bad);color:var(--on-accent)}
button.main,.button.main{background:var(--accent);border-color:var(--accent);color:var(--on-accent)}
:focus-visible{outline:2px solid var(--accent);outline-offset:2px}
code,pre,.json{font:.85em/1.5 ui-monospace,monospace}
pre{margin:0;white-space:pre-wrap}
.card{background:var(--card);border:1px solid var(--line);border-radius:.6rem;padding:1rem 1.15rem}
.narrow{width:100%;max-width:24rem;margin:3rem auto;display:grid;gap:.75rem}
.column{width:100%;max-width:40rem;margin:auto;display:grid;grid-template-columns:minmax(0,1fr);gap:1rem}
.title,.rows li,.buttons,.filters{display:flex;flex-wrap:wrap;gap:.5rem .75rem;align-items:center}
.title,.rows li{justify-content:space-between}
.title h2,.fields h2{margin:0}
.title+.rows,.title+p{margin-top:.5rem}
.rows{list-style:none;margin:0;padding:0}
.rows li{padding:.5rem 0;border-top:1px solid var(--line)}
.rows li:last-child{padding-bottom:0}
.listing{padding:.5rem 1.15rem 1rem}
.listing li:first-child{border:0}
.badge{padding:0 .5rem;border:1px solid;border-radius:1rem;color:var(--tone);font-size:.75rem;font-weight:600;white-space:nowrap}
h1 .badge{vertical-align:middle}
.filters>input{flex:1 1 18rem;width:auto}
.fields,.field{display:grid;grid-template-columns:minmax(0,1fr);gap:1rem}
.fields>h2{padding-top:1rem;border-top:1px solid var(--line)}
.field{gap:.25rem}
.field label{font-weight:550}
.tick{display:flex;gap:.5rem;align-items:center}
.tick input{flex:none;width:1.15rem;height:1.5rem;margin:0}
.hint,.problem{font-size:.85rem;color:var(--soft)}
.problem{color:var(--bad)}
.people td+td{color:var(--soft)}
.people td:last-child{width:11.5rem;padding-right:0}
.pair{display:grid;gap:1rem;grid-template-columns:repeat(auto-fit,minmax(min(100%,24rem),1fr))}
.totals{display:grid;gap:1rem;grid-template-columns:repeat(auto-fit,minmax(9.5rem,1fr));margin:0}
.totals dd{margin:0;font-size:1.5rem;font-weight:650;line-height:1.3}
.totals dd+dd{font-size:.85rem;font-weight:400;color:var(--soft)}
.soft,dt,thead th,caption{color:var(--soft);font-weight:400}
.good{--tone:var(--good)}.warn{--tone:var(--warn)}.bad{--tone:var(--bad)}
.finding{border-left:4px solid var(--tone,var(--field))}
.finding h2{margin:0}
strong,.finding h2{color:var(--tone,inherit);font-weight:600}
.facts{display:grid;grid-template-columns:minmax(6.5rem,max-content) 1fr;gap:.6rem 1.5rem;margin:0;align-items:baseline}
.facts dd{margin:0;display:flex;flex-wrap:wrap;gap:.35rem 1rem;align-items:baseline}
table{width:100%;border-collapse:collapse;font-variant-numeric:tabular-nums}
th,td{text-align:left;vertical-align:top;padding:.45rem .9rem .45rem 0;border-top:1px solid var(--line)}
thead th{border:0;font-size:.85rem}
tbody th{font-weight:400;white-space:nowrap}
.timeline td:first-child{width:11.5rem;min-width:6.5rem;color:var(--soft);overflow-wrap:normal}
.timeline code{display:block;color:var(--soft)}
.numbers td,.numbers thead th+th{text-align:right;overflow-wrap:normal}
.queue td{white-space:nowrap}
.queue svg{display:block;width:100%;height:.5rem;margin-top:.2rem}
.funnel{margin-top:.5rem}
.funnel thead th{padding-block:0 .2rem;vertical-align:bottom;overflow-wrap:normal}
.funnel thead [colspan]{border-bottom:1px solid var(--line)}
.funnel tbody th{white-space:normal;padding-left:1rem;width:25%}
.funnel .channel th{padding-left:0;font-weight:650}
.funnel td{overflow-wrap:normal}
.funnel td:last-child{width:16%;padding-right:0;vertical-align:middle}
.funnel small,.funnel td::before{display:block;font-size:.8rem;color:var(--soft)}
.shares{display:block;width:100%;height:2rem}
.scroll{overflow-x:auto}
.from-end{direction:rtl}
.plot{display:block;width:100%;min-width:25rem;font-size:12px;direction:ltr}
.from-end .plot{min-width:50rem}
.plot text{fill:var(--soft)}
.plot line{stroke:var(--line)}
.legend{display:flex;flex-wrap:wrap;gap:.25rem 1.25rem;list-style:none;margin:0 0 .5rem;padding:0;color:var(--soft)}
.legend li::before{content:"";display:inline-block;width:.7rem;height:.7rem;margin-right:.4rem;border-radius:2px;background:var(--series)}
.sent{--series:var(--sent)}.accepted{--series:var(--accepted)}.verified{--series:var(--verified)}
rect{fill:var(--series,var(--line))}
summary{cursor:pointer;color:var(--soft);margin-top:.5rem}
@media (max-width:48rem){.funnel thead{display:none}
.funnel tr{display:grid;grid-template-columns:repeat(3,minmax(0,1fr));gap:.35rem .5rem;padding:.6rem 0;border-top:1px solid var(--line)}
.funnel tbody tr :is(th,td:last-child,td){width:auto;padding:0;border:0}.funnel tbody th{grid-column:1/-1;font-weight:550}
.funnel td::before{content:attr(data-name)}}
@media (max-width:40rem){header nav>a:first-child{flex:1 0 100%}nav search{order:1}
.people thead{display:none}.people tr{display:block;padding:.5rem 0}.people tr+tr{border-top:1px solid var(--line)}
.people td{display:block;padding:0;border:0}
.facts{display:block}.facts dd+dt{margin-top:.6rem}.timeline td:first-child{width:6.5rem}}
`;
