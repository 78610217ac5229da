// Each view's axes: across, up, and the one that is sliced.
const VIEWS = { "Map (x, y)": [0, 1, 2], "Section (x, z)": [0, 2, 1], "Section (y, z)": [1, 2, 0] };

async function unpack(picture) {
  const packed = Uint8Array.from(atob(picture.bytes), (letter) => letter.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  picture.cells = new Uint8Array(await new Response(stream).arrayBuffer());
}

// The canvas spans a grid of `size`. A larger picture shows its middle, and a smaller one leaves a margin.
function drawSlice(canvas, picture, size, [across, up, through], slice, colours, cell) {
  const kept = picture.size.map((count, axis) => Math.ceil(count / picture.step[axis]));
  const strides = [1, kept[0], kept[0] * kept[1]];
  const pixels = new ImageData(kept[across], kept[up]);
  const start = Math.floor(slice / picture.step[through]) * strides[through];
  for (let row = 0; row < pixels.height; row++) {
    for (let column = 0; column < pixels.width; column++) {
      const colour = colours[picture.cells[start + row * strides[up] + column * strides[across]]];
      if (colour) pixels.data.set([...colour, 255], 4 * ((pixels.height - 1 - row) * pixels.width + column));
    }
  }
  const source = html("canvas", { width: pixels.width, height: pixels.height });
  source.getContext("2d").putImageData(pixels, 0, 0);
  // Thin sections are stretched upwards, as geologists draw them.
  const shape = (size[up] * cell[up]) / (size[across] * cell[across]);
  [canvas.width, canvas.height] = [760, Math.round(760 * Math.min(Math.max(shape, up === 2 ? 0.45 : 0.1), 1.6))];
  const context = canvas.getContext("2d");
  context.imageSmoothingEnabled = false;
  const [width, height] = [(canvas.width * picture.size[across]) / size[across], (canvas.height * picture.size[up]) / size[up]];
  context.drawImage(source, (canvas.width - width) / 2, (canvas.height - height) / 2, width, height);
}

// A datum is a dot on a map, and a piece of a column in a section.
function drawData(canvas, size, [across, up, through], slice, data, colours) {
  const context = canvas.getContext("2d");
  const [width, height] = [canvas.width / size[across], canvas.height / size[up]];
  const shown = data.filter(([at]) => at[through] === slice);
  const radius = shown.length > 300 && up !== 2 ? 3.5 : 6;
  for (const rim of [2, 0]) {
    for (const [at, byte] of shown) {
      const [x, y] = [(at[across] + 0.5) * width, canvas.height - (at[up] + 0.5) * height];
      context.beginPath();
      if (up === 2) context.rect(x - radius - rim, y - height / 2 - rim - 0.5, 2 * (radius + rim), height + 2 * rim + 1);
      else context.arc(x, y, radius + rim, 0, 2 * Math.PI);
      context.fillStyle = rim ? "#111" : rgb(colours[byte]);
      context.fill();
    }
  }
}

async function slices({ title, grids: { facies, ramp, image, has_image, realizations, maps, data, cell } }, number) {
  const id = (name) => name + (number || "");
  await Promise.all([image, ...realizations, ...maps].map(unpack));
  const size = realizations[0].size;
  const coloursOf = (picture) => (picture.range ? ramp : facies.map(([, colour]) => colour));
  const flat = size.lastIndexOf(1);
  const views = Object.keys(VIEWS).filter((name) => flat < 0 || VIEWS[name][2] === flat);
  const view = html("select", { id: id("view") }, views.map((name) => html("option", {}, name)));
  const slice = html("input", { id: id("slice"), type: "range", min: 0 });
  const first = html("select", { id: id("first") }, realizations.map(({ name }) => html("option", {}, name)));
  const wells = html("input", { id: id("wells"), type: "checkbox", checked: "" });
  const [place, gallery, atlas] = [html("output", {}), ...["gallery", "maps"].map((name) => html("div", { id: id(name), class: "tiles wide" }))];

  function tile(picture) {
    const axes = VIEWS[view.value];
    const canvas = html("canvas", { role: "img", "aria-label": picture.name });
    // The image may have another size, and is cut at the same share of its depth.
    const own = Math.floor(((Number(slice.value) + 0.5) / size[axes[2]]) * picture.size[axes[2]]);
    drawSlice(canvas, picture, size, axes, own, coloursOf(picture), cell);
    if (picture !== image && wells.checked) drawData(canvas, size, axes, own, data, coloursOf(image));
    const bar = html("i", { style: `background: linear-gradient(to right, ${ramp.map(rgb)})` });
    const scale = picture.range && html("div", { class: "scale" }, short(picture.range[0]), bar, short(picture.range[1]));
    const thinned = picture.step.some((step) => step > 1) ? " (thinned)" : "";
    const cut = axes.slice(0, 2).some((axis) => picture.size[axis] > size[axis]) ? ", its middle" : "";
    return html("figure", {}, html("figcaption", {}, picture.name + cut + thinned), canvas, scale);
  }
  function show() {
    const shown = [0, 1].slice(0, realizations.length).map((i) => realizations[(first.selectedIndex + i) % realizations.length]);
    place.textContent = `${"xyz"[VIEWS[view.value][2]]} = ${slice.value}`;
    gallery.replaceChildren(...(has_image ? [image, ...shown] : shown).map(tile));
    atlas.replaceChildren(...maps.map(tile));
  }
  // A view opens on the slice with the most data, or else in the middle.
  function turn() {
    const through = VIEWS[view.value][2];
    const weights = Array.from({ length: size[through] }, (_, i) => -Math.abs(i / size[through] - 0.5));
    for (const [at] of data) weights[at[through]] += 1;
    slice.max = size[through] - 1;
    slice.value = weights.indexOf(weights.reduce((a, b) => Math.max(a, b)));
    show();
  }
  view.oninput = turn;
  slice.oninput = first.oninput = wells.oninput = show;
  turn();
  const key = facies.map(([label, colour]) => html("span", {}, html("i", { style: `background: ${rgb(colour)}` }), label));
  return html("section", {}, html("h2", {}, title),
    html("div", { class: "controls" },
      flat < 0 && [html("label", {}, "View", view), html("label", {}, "Slice", slice, place)],
      html("label", {}, "Show", first), data.length > 0 && html("label", {}, wells, "Wells")),
    html("div", { class: "key" }, key), gallery, maps.length > 0 && [html("h3", {}, "Over all realizations"), atlas]);
}

