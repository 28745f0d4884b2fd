"""The style sheet of ``report.html``, and the script that sorts its table."""

STYLE = """
body { font: 15px/1.4 system-ui, sans-serif; margin: 1em auto; max-width: 86em;
       padding: 0 1em; color: #111; background: #fff }
h1 { font-size: 1.6em; margin: 0 }
h2 { font-size: 1.2em; margin: 1em 0 .3em }
p, ul { margin: .4em 0; overflow-wrap: anywhere }
header { display: flex; flex-wrap: wrap; gap: 0 2em; align-items: flex-start }
header > div { flex: 1 1 24em; min-width: 0 }
header img { max-height: 40em; width: auto; object-fit: contain }
section { border-left: 6px solid #0072b2; padding-left: 1em; margin: 2em 0 }
section.unreliable { border-color: #d55e00 }
.cause { border-left: 6px solid #d55e00; padding-left: 1em; margin: .6em 0 }
.names { max-height: 9em; overflow: auto }
.scroll { overflow: auto; max-height: 40em; margin: .5em 0 }
table { border-collapse: collapse; font-size: 13px }
th, td { border-bottom: 1px solid #ccc; padding: .2em .45em; text-align: left;
         vertical-align: top }
section th, section td { padding: .2em .25em }
caption { text-align: left; color: #555 }
details td { overflow-wrap: anywhere; min-width: 9em }
#stations th { position: sticky; top: 0; background: #fff }
tr.unreliable { background: #fdeee3 }
td.unreliable { color: #a34700; font-style: italic }
th button { font: inherit; border: 0; background: none; padding: 0; cursor: pointer }
th[aria-sort=ascending] button::after { content: "\\25B2" }
th[aria-sort=descending] button::after { content: "\\25BC" }
img { max-width: 100%; height: auto; display: block }
"""
SORT = """
const table = document.getElementById("stations");
table.tHead.addEventListener("click", event => {
  const head = event.target.closest("th");
  if (!head) return;
  const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of head.parentNode.cells) other.removeAttribute("aria-sort");
  head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const rows = [...table.tBodies[0].rows]
    .map(r => [r.cells[head.cellIndex].textContent.split(" \\u00b1")[0], r]);
  rows.sort(([a], [b]) => (a === "") - (b === "")
    || sign * (isNaN(a - b) ? a.localeCompare(b) : a - b));
  table.tBodies[0].append(...rows.map(pair => pair[1]));
});
"""
