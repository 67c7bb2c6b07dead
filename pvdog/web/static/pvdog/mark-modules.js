// Marking modules by pointer. The text box holds them, so typing and tapping always agree.

import { clockwise, divide, isConvex } from "./perspective.js";

const REACH_PX = 22; // of a fingertip
const SLIP_PX = 5; // a tap moves less than this

const form = document.querySelector("[data-marking]");
const text = form.elements.modules;
const svg = form.querySelector(".frame");
const marks = svg.querySelector("[data-marks]");

const earlier = []; // texts, for undoing
let tapped = []; // the corners of the next module or block, so far
let block = null; // the latest one, whose outer corners move all its modules
let press = null;

const tool = (name) => form.querySelector(`[data-tool=${name}]`);
const count = (name) => Math.max(1, Math.min(Math.round(tool(name).value) || 1, tool(name).max));
const lines = () => text.value.split("\n").filter((line) => line.trim());
const unitsPerPx = () => svg.viewBox.baseVal.width / (svg.getBoundingClientRect().width || 1);
const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
const listed = (corners) => corners.map((point) => point.map((n) => +n.toFixed(1))).join(" ");
const written = (own) => `${own.name} ${listed(own.corners)} ${own.clusters} ${own.split}`;

function parsed(line) {
  const [name, ...words] = line.normalize("NFKC").trim().split(/[\s,、]+/);
  const numbers = words.slice(0, 9).map((word) => Number(word.replace(/[()[\]]/g, "")));
  if (numbers.length < 9 || !numbers.every(Number.isFinite)) return null;
  const corners = [0, 2, 4, 6].map((n) => numbers.slice(n, n + 2));
  return { name, corners, clusters: numbers[8], split: /rows|横/i.test(words[9]) ? "rows" : "columns" };
}

function place(event) {
  const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
  return [point.x, point.y];
}

function newBlock(corners) {
  const used = lines().map((line) => Number(/^M(\d+)$/.exec(parsed(line)?.name)?.[1] ?? 0));
  const [rows, columns, clusters] = ["rows", "columns", "clusters"].map(count);
  const first = Math.max(0, ...used) + 1;
  return { corners: clockwise(corners), rows, columns, clusters, split: tool("split").value, first, before: lines() };
}

function modulesOf({ corners, rows, columns, clusters, split, first }) {
  return divide(corners, rows, columns).map((own, n) => ({ name: `M${first + n}`, corners: own, clusters, split }));
}

function writeBlock() {
  text.value = [...block.before, ...modulesOf(block).map(written)].join("\n");
}

function add(tag, attributes, content = "") {
  const element = document.createElementNS(svg.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = content;
  marks.append(element);
}

function drawModule({ name, corners, clusters, split }) {
  if (isConvex(corners) && clusters >= 1 && clusters <= tool("clusters").max) {
    const strips = split === "rows" ? divide(corners, clusters, 1) : divide(corners, 1, clusters);
    for (const strip of strips) add("polygon", { points: listed(strip), class: "strip" });
  }
  add("polygon", { points: listed(corners), class: "module" });
  const [x, y] = [0, 1].map((axis) => (corners[0][axis] + corners[2][axis]) / 2);
  add("text", { x, y, "font-size": 13 * unitsPerPx() }, name);
}

function draw(hover) {
  marks.replaceChildren();
  lines().map(parsed).filter(Boolean).forEach(drawModule);
  const next = hover && tapped.length ? [...tapped, hover] : tapped;
  if (next.length === 4 && isConvex(clockwise(next))) modulesOf(newBlock(next)).forEach(drawModule);
  else if (next.length) add("polyline", { points: listed(next), class: "module" });
  const unit = unitsPerPx();
  for (const { point, radius } of handles()) add("circle", { cx: point[0], cy: point[1], r: radius * unit });
}

// Each corner that can be dragged, and how to move it. Of two in one place, the earlier wins.
function handles() {
  const moveTapped = (n) => (to) => (tapped[n] = to);
  const moveBlock = (n) => (to) => {
    const corners = block.corners.with(n, to);
    if (!isConvex(corners)) return;
    block.corners = corners;
    writeBlock();
  };
  const moveOwn = (row, own, n) => (to) => {
    block = null;
    text.value = lines().with(row, written({ ...own, corners: own.corners.with(n, to) })).join("\n");
  };
  const single = block ? block.before : lines();
  return [
    ...tapped.map((point, n) => ({ point, radius: 7, move: moveTapped(n) })),
    ...(block?.corners ?? []).map((point, n) => ({ point, radius: 7, move: moveBlock(n) })),
    ...single.map(parsed).flatMap((own, row) =>
      (own?.corners ?? []).map((point, n) => ({ point, radius: 4, move: moveOwn(row, own, n) })),
    ),
  ];
}

function tap(point) {
  tapped.push(point);
  if (tapped.length < 4) return;
  if (!isConvex(clockwise(tapped))) return void tapped.pop();
  earlier.push(text.value);
  [block, tapped] = [newBlock(tapped), []];
  writeBlock();
}

svg.addEventListener("pointerdown", (event) => {
  if (!event.isPrimary || event.button) return;
  const from = place(event);
  const near = handles().filter(({ point }) => distance(point, from) < REACH_PX * unitsPerPx());
  const [handle] = near.sort((a, b) => distance(a.point, from) - distance(b.point, from));
  press = { from, handle, hasMoved: false };
  svg.setPointerCapture(event.pointerId);
});

// A finger on a corner drags it. Anywhere else it scrolls the page.
svg.addEventListener("touchstart", (event) => press?.handle && event.preventDefault(), { passive: false });

svg.addEventListener("pointermove", (event) => {
  if (!event.isPrimary) return;
  const to = place(event);
  if (!press) return void (tapped.length && draw(to));
  const { from, handle } = press;
  if (!press.hasMoved && distance(from, to) < SLIP_PX * unitsPerPx()) return;
  if (!press.hasMoved && handle && !tapped.includes(handle.point)) earlier.push(text.value);
  press.hasMoved = true;
  handle?.move(handle.point.map((start, axis) => start + to[axis] - from[axis]));
  draw();
});

svg.addEventListener("pointerup", (event) => {
  if (!event.isPrimary) return;
  if (press && !press.hasMoved) tap(press.from);
  press = null;
  draw();
});
svg.addEventListener("pointercancel", () => (press = null));

form.querySelector("[data-undo]").addEventListener("click", () => {
  if (!tapped.pop()) [text.value, block] = [earlier.pop() ?? lines().slice(0, -1).join("\n"), null];
  draw();
});
text.addEventListener("input", () => {
  [block, earlier.length] = [null, 0];
  draw();
});

for (const part of form.querySelectorAll("[data-needs-script]")) part.hidden = false;
new ResizeObserver(() => draw()).observe(svg.parentElement);
form.querySelector("[data-zoom]").addEventListener("change", () => draw());
