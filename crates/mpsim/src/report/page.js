const VOLUMES = "P10 to P90 is the range of eight realizations in ten. Beside it stands that of windows of the training image with the grid's size, which only data should narrow. A volume counts cells of the grid's nominal size.";

function table({ title, head, rows }, off) {
  const isNumber = (column) => column > 0 && rows.every((row) => row[column] === "-" || !isNaN(row[column]));
  const cells = (tag, row) => row.map((text, column) => html(tag, isNumber(column) ? { class: "number" } : {}, text));
  const isOff = (row) => (title.endsWith("Figures") ? off.includes(row[0]) : row.at(-1) === "missed");
  const body = rows.map((row) => html("tr", isOff(row) ? { class: "off" } : {}, cells("td", row)));
  return [html("h3", {}, title), html("div", { class: "scroll" }, html("table", {}, html("tr", {}, cells("th", head)), body))];
}

function verdict(findings) {
  if (!findings.length) return html("p", { class: "findings" }, "Nothing is off: every figure lies within its usual limits.");
  const list = html("ul", {}, findings.map(({ sentence }) => html("li", {}, sentence)));
  return html("div", { class: "findings off" }, html("strong", {}, "What is off"), list);
}

addEventListener("DOMContentLoaded", async () => {
  const { title, subtitle, findings, volumes, pictures, tables, charts, settings } = JSON.parse(document.getElementById("content").textContent);
  const off = (findings ?? []).map(({ figure }) => figure);
  document.title = title;
  document.body.append(html("main", {},
    html("h1", {}, title), html("p", { class: "soft" }, subtitle),
    volumes?.flatMap((section) => table(section, off)),
    volumes && html("p", { class: "soft" }, VOLUMES),
    findings && verdict(findings),
    pictures && (await Promise.all(pictures.map(slices))),
    html("h2", {}, "Measures"), tables.flatMap((section) => table(section, off)),
    html("h2", {}, "Curves"), charts.map((group, place) => chartGroup(group, place < 3 || group.charts.length < 3)),
    settings && [html("h2", {}, "Settings"), html("pre", {}, settings)]));
});
