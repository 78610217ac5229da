// Round ticks that span the values, from zero if that is near.
function ticks(values) {
  let low = values.reduce((a, b) => Math.min(a, b), Infinity);
  let high = values.reduce((a, b) => Math.max(a, b), -Infinity);
  if (!(low < high)) [low, high] = [Math.min(low, 0), Math.max(high, 1)];
  if (low > 0 && low < high / 2) low = 0;
  const unit = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = unit * [1, 2, 5, 10].find((factor) => factor * unit * 5.5 >= high - low);
  const first = Math.floor(low / step + 1e-6);
  return Array.from({ length: Math.ceil(high / step - 1e-6) - first + 1 }, (_, i) => (first + i) * step);
}

function marks({ mark, colour }, places) {
  const [points, paint] = [places.join(" "), rgb(colour)];
  if (mark === "band") return svg("polygon", { points, fill: paint, opacity: 0.22 });
  if (mark === "dots") return places.map(([cx, cy]) => svg("circle", { cx, cy, r: 3.2, fill: paint }));
  const dashes = mark === "dashes" ? "5 3" : "none";
  return svg("polyline", { points, fill: "none", stroke: paint, "stroke-width": 1.7, "stroke-dasharray": dashes });
}

function chart({ title, x, y, series }) {
  const [left, right, top, bottom] = [54, 288, 8, 172];
  const [xs, ys] = [0, 1].map((axis) => ticks(series.flatMap((own) => own.points.map((point) => point[axis]))));
  const scale = (all, from, to) => (value) => from + ((to - from) * (value - all[0])) / (all.at(-1) - all[0]);
  const [across, up] = [scale(xs, left, right), scale(ys, bottom, top)];
  const text = (x, y, anchor, words) => svg("text", { x, y, "text-anchor": anchor }, words);
  const rule = (x1, y1, x2, y2) => svg("line", { x1, y1, x2, y2, stroke: "#e6eaee" });
  const label = (value) => String(Number(value.toPrecision(6)));
  const drawing = svg("svg", { viewBox: "0 0 300 208", role: "img", "aria-label": `${title}: ${y} by ${x}` },
    xs.flatMap((at) => [rule(across(at), top, across(at), bottom), text(across(at), bottom + 14, "middle", label(at))]),
    ys.flatMap((at) => [rule(left, up(at), right, up(at)), text(left - 5, up(at) + 4, "end", label(at))]),
    text((left + right) / 2, 203, "middle", x),
    svg("g", { transform: "rotate(-90)" }, text(-(top + bottom) / 2, 10, "middle", y)),
    series.flatMap((own) => marks(own, own.points.map(([a, b]) => [across(a), up(b)]))));
  return html("figure", {}, html("figcaption", {}, title), drawing);
}

function chartKey({ series }) {
  const samples = { band: [[0, 1], [24, 1], [24, 11], [0, 11]], dots: [[12, 6]] };
  const sample = (own) => svg("svg", { width: 24, height: 12 }, marks(own, samples[own.mark] ?? [[0, 6], [24, 6]]));
  return html("div", { class: "key" }, series.filter((own) => own.name).map((own) => html("span", {}, sample(own), own.name)));
}

function chartGroup({ title, about, charts }, isOpen) {
  const drawable = charts.filter(({ series }) => series.some((own) => own.points.length));
  return html("details", isOpen ? { open: "" } : {},
    html("summary", {}, title), html("p", { class: "soft" }, about), chartKey(charts[0]),
    html("div", { class: "tiles" }, drawable.map(chart)));
}

