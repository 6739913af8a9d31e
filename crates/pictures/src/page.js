"use strict";

// The data is in the pixels of the first view. A dot is [x, y, radius, label, values].
const data = JSON.parse(document.getElementById("data").textContent);
const canvas = document.querySelector("canvas");
const context = canvas.getContext("2d");
const tooltip = document.getElementById("tooltip");
const paths = data.shapes.map((shape) => new Path2D(shape.path));

// A layer gets labels once it has at most this many dots in view.
const MAX_LABELS = 60;
// The pointer finds a dot from this many pixels away.
const POINTER_RADIUS = 6;
// The limits of the zoom. The data's coordinates are too coarse for a closer one.
const MIN_SCALE = 0.01;
const MAX_SCALE = 2000;
// One click on a button zooms by this factor, and one notch of the wheel by the next.
const BUTTON_ZOOM = 2;
const WHEEL_ZOOM = 1.25;
// Labels that are fewer pixels above each other overlap.
const LABEL_HEIGHT = 13;
// The tooltip keeps this many pixels from the pointer.
const TOOLTIP_GAP = 14;

// A pixel of the data is at `scale * pixel + offset` on the canvas.
const view = { scale: 1, offset: [0, 0] };
let dragFrom = null;
let isDrawingDue = false;

function onCanvas([x, y]) {
  return [view.scale * x + view.offset[0], view.scale * y + view.offset[1]];
}

function isInView(dot) {
  const [x, y] = onCanvas(dot);
  return x >= 0 && y >= 0 && x <= canvas.clientWidth && y <= canvas.clientHeight;
}

function drawShape(shape, path) {
  if (shape.fill !== "none") {
    context.globalAlpha = shape.opacity;
    context.fillStyle = shape.fill;
    context.fill(path, "evenodd");
    context.globalAlpha = 1;
  }
  if (shape.stroke !== "none") {
    context.strokeStyle = shape.stroke;
    context.lineWidth = shape.width / view.scale;
    context.setLineDash(shape.isDashed ? [5 / view.scale, 4 / view.scale] : []);
    context.stroke(path);
  }
}

function drawDots(layer, dots) {
  context.fillStyle = layer.colour;
  context.strokeStyle = layer.colour;
  context.lineWidth = 2;
  context.globalAlpha = layer.mark === "Sized" ? 0.55 : 1;
  for (const dot of dots) {
    const [x, y] = onCanvas(dot);
    const [, , r] = dot;
    context.beginPath();
    if (layer.mark === "Unwanted") {
      context.stroke(new Path2D(`M${x - r},${y - r}l${2 * r},${2 * r}m0,${-2 * r}l${-2 * r},${2 * r}`));
    } else if (layer.mark === "Member") {
      context.fill(new Path2D(`M${x},${y - r}l${r},${r} ${-r},${r} ${-r},${-r}z`));
    } else {
      context.arc(x, y, r, 0, 2 * Math.PI);
      context.fill();
    }
  }
  context.globalAlpha = 1;
}

// Labels each dot on its right, unless a label in `taken` is there.
function drawLabels(layer, dots, taken) {
  const isSurroundings = layer.mark === "Object" || layer.mark === "Probe";
  context.font = `${layer.mark === "Member" ? "bold " : ""}${isSurroundings ? 11 : 13}px sans-serif`;
  context.fillStyle = isSurroundings ? "#666" : "#222";
  context.strokeStyle = "#fff";
  context.lineWidth = 3;
  for (const dot of dots) {
    const [x, y] = onCanvas(dot);
    const [, , radius, label] = dot;
    const box = { left: x, right: x + radius + 4 + context.measureText(label).width, y };
    const overlaps = (other) =>
      box.left < other.right && other.left < box.right && Math.abs(y - other.y) < LABEL_HEIGHT;
    if (!taken.some(overlaps)) {
      taken.push(box);
      const start = [x + radius + 3, y + 4];
      context.strokeText(label, ...start);
      context.fillText(label, ...start);
    }
  }
}

function draw() {
  isDrawingDue = false;
  const ratio = window.devicePixelRatio;
  canvas.width = ratio * canvas.clientWidth;
  canvas.height = ratio * canvas.clientHeight;
  context.scale(ratio, ratio);
  context.lineJoin = "round";
  context.save();
  context.translate(...view.offset);
  context.scale(view.scale, view.scale);
  data.shapes.forEach((shape, i) => drawShape(shape, paths[i]));
  context.restore();
  const visible = data.layers.map((layer) => [layer, layer.dots.filter(isInView)]);
  visible.forEach(([layer, dots]) => drawDots(layer, dots));
  const taken = [];
  for (const [layer, dots] of visible.reverse()) {
    if (dots.length <= MAX_LABELS) drawLabels(layer, dots, taken);
  }
}

// Asks for one drawing in the next frame, however many events come before that.
function redraw() {
  tooltip.hidden = true;
  if (!isDrawingDue) requestAnimationFrame(draw);
  isDrawingDue = true;
}

function reset() {
  const size = [canvas.clientWidth, canvas.clientHeight];
  view.scale = Math.min(size[0] / data.size[0], size[1] / data.size[1]);
  view.offset = size.map((length, axis) => (length - view.scale * data.size[axis]) / 2);
  redraw();
}

// Zooms so that the point under `fixed` stays there.
function zoom(factor, fixed = [canvas.clientWidth / 2, canvas.clientHeight / 2]) {
  const scale = Math.min(Math.max(view.scale * factor, MIN_SCALE), MAX_SCALE);
  view.offset = view.offset.map((offset, axis) => fixed[axis] + ((offset - fixed[axis]) * scale) / view.scale);
  view.scale = scale;
  redraw();
}

// Users' text goes in as text, and so is never taken for markup.
function append(parent, tag, text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  return element;
}

// The dot nearest to a pixel. Among equals, it is that of the highest layer.
function dotAt([x, y]) {
  let found = null;
  for (const layer of data.layers) {
    for (const dot of layer.dots) {
      const [dotX, dotY] = onCanvas(dot);
      const [, , radius] = dot;
      const distance = Math.hypot(dotX - x, dotY - y);
      if (distance <= radius + POINTER_RADIUS && (found === null || distance <= found.distance)) {
        found = { layer, dot, distance };
      }
    }
  }
  return found;
}

function describeDotAt([x, y]) {
  const found = dotAt([x, y]);
  tooltip.hidden = found === null;
  if (found === null) return;
  const [, , , label, values] = found.dot;
  tooltip.replaceChildren();
  const table = append(tooltip, "table");
  append(table, "caption", label);
  values.forEach((value, column) => {
    const row = append(table, "tr");
    append(row, "th", found.layer.columns[column]);
    append(row, "td", value);
  });
  tooltip.style.left = `${Math.max(0, Math.min(x + TOOLTIP_GAP, canvas.clientWidth - tooltip.offsetWidth))}px`;
  tooltip.style.top = `${Math.max(0, Math.min(y + TOOLTIP_GAP, canvas.clientHeight - tooltip.offsetHeight))}px`;
}

function addToLegend(name, colour, radius) {
  if (name === null) return;
  const entry = document.createElement("span");
  Object.assign(append(entry, "i").style, { background: colour, borderRadius: radius });
  entry.append(name);
  document.getElementById("note").before(entry);
}

canvas.addEventListener("pointerdown", (event) => {
  dragFrom = [event.offsetX, event.offsetY];
  canvas.setPointerCapture(event.pointerId);
  describeDotAt(dragFrom);
});
canvas.addEventListener("lostpointercapture", () => (dragFrom = null));
canvas.addEventListener("pointermove", (event) => {
  const pointer = [event.offsetX, event.offsetY];
  if (dragFrom === null) return describeDotAt(pointer);
  view.offset = view.offset.map((offset, axis) => offset + pointer[axis] - dragFrom[axis]);
  dragFrom = pointer;
  redraw();
});
canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  zoom(event.deltaY < 0 ? WHEEL_ZOOM : 1 / WHEEL_ZOOM, [event.offsetX, event.offsetY]);
});
document.getElementById("in").addEventListener("click", () => zoom(BUTTON_ZOOM));
document.getElementById("out").addEventListener("click", () => zoom(1 / BUTTON_ZOOM));
document.getElementById("reset").addEventListener("click", reset);
window.addEventListener("resize", redraw);

document.title = data.title;
document.querySelector("h1").textContent = data.title;
canvas.setAttribute("aria-label", data.title);
canvas.style.background = data.background;
document.getElementById("note").textContent = data.note;
[...data.layers].reverse().forEach((layer) => addToLegend(layer.name, layer.colour, "50%"));
data.shapes.forEach((shape) => addToLegend(shape.name, shape.fill === "none" ? shape.stroke : shape.fill, "0"));
reset();
