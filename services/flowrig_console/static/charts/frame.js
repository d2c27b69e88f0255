// Axes and marks. A chart is drawn at its real width, so that its text keeps its size.

import { fill, h, svg } from "../dom.js";
import { fixed, general } from "../numbers.js";

function extent(values, margin) {
  const [low, high] = values.reduce(([a, b], v) => [Math.min(a, v), Math.max(b, v)], [Infinity, -Infinity]);
  const room = high - low > 1e-12 * Math.abs(high) ? margin * (high - low) : Math.abs(high) * 1e-3 || 1;
  return [low - room, high + room];
}

function linear({ values, margin = 0.08, zero }, from, to, spacing) {
  const [least, high] = extent(values, margin);
  const low = zero ? 0 : least;
  const rough = (high - low) / Math.max(2, Math.abs(to - from) / spacing);
  const step = [1, 2, 5, 10].map((n) => n * 10 ** Math.floor(Math.log10(rough))).find((size) => size >= rough * 0.8);
  const places = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  const first = Math.ceil(low / step);
  const ticks = Array.from({ length: Math.floor(high / step) - first + 1 }, (_, n) => (first + n) * step);
  return { at: (v) => from + ((v - low) / (high - low)) * (to - from), ticks: ticks.map((v) => [v, fixed(v, places)]) };
}

function logarithmic({ values }, from, to) {
  const [low, high] = extent(values.map(Math.log10), 0.06);
  const ticks = [];
  for (let power = Math.floor(low); power <= high; power++) {
    ticks.push(...(high - low > 3.5 ? [1] : [1, 2, 5]).map((n) => n * 10 ** power));
  }
  return {
    at: (v) => from + ((Math.log10(v) - low) / (high - low)) * (to - from),
    ticks: ticks.filter((v) => v >= 10 ** low && v <= 10 ** high).map((v) => [v, general(v)]),
  };
}

export const line = (kind, x1, y1, x2, y2) => svg("line", { class: kind, x1, y1, x2, y2 });
export const box = (kind, x1, y1, x2, y2) =>
  svg("rect", { class: kind, x: x1, y: y1, width: Math.max(0, x2 - x1), height: Math.max(0, y2 - y1) });
export const dot = (kind, cx, cy, r) => svg("circle", { class: kind, cx, cy, r });
export const cross = (kind, x, y) => svg("path", { class: kind, d: `M${x - 4} ${y - 4}l8 8m0 -8l-8 8` });
export const path = (kind, points) =>
  svg("polyline", { class: kind, points: points.map(([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`).join(" ") });

/** A place for each name, from 0. A name is cut to its room. */
function named({ names }, from, to) {
  const room = (to - from) / names.length;
  const half = Math.max(1, Math.floor(room / 14 - 0.5));
  const cut = (all) => (all.length > 2 * half + 1 ? [...all.slice(0, half), "…", ...all.slice(-half)] : all).join("");
  return { at: (n) => from + room * (n + 0.5), ticks: names.map((name, n) => [n, cut([...name])]) };
}

export const whisker = (kind, x, y, low, high) =>
  [line(kind, x, low, x, high), [low, high].map((end) => line(kind, x - 5, end, x + 5, end)), dot(kind, x, y, 3.5)];

const SAMPLES = { band: (k) => box(k, 0, 1, 18, 11), bin: (k) => box(k, 4, 1, 14, 11), "left-out": (k) => cross(k, 9, 6) };
const sample = (kind) =>
  SAMPLES[kind]?.(kind) ?? (["point", "single", "before"].includes(kind.split(" ")[0]) ? dot(kind, 9, 6, 3.5) : line(kind, 0, 6, 18, 6));

function drawing(width, { label, height, x, y, marks }) {
  const [top, bottom, right] = [y.title ? 26 : 8, height - (x.title ? 42 : x.names ? 32 : 22), width - 16];
  const up = linear(y, bottom, top, height < 200 ? 28 : 42);
  const yTicks = y.bare ? [] : up.ticks;
  const left = y.bare ? 16 : Math.max(56, 14 + 7.5 * Math.max(...yTicks.map(([, text]) => text.length)));
  const across = (x.names ? named : x.log ? logarithmic : linear)(x, left, right, 85);
  const text = (content, atX, atY, anchor) => svg("text", { x: atX, y: atY, "text-anchor": anchor }, content);
  return svg("svg", { width, height, role: "img", "aria-label": label },
    yTicks.map(([v, name]) => [line("grid", left, up.at(v), right, up.at(v)), text(name, left - 8, up.at(v) + 4, "end")]),
    across.ticks.map(([v, name]) => [
      line("grid", across.at(v), top, across.at(v), bottom), text(name, across.at(v), bottom + 17, "middle")]),
    line("axis", left, bottom, right, bottom),
    x.title && text(x.title, (left + right) / 2, height - 6, "middle"),
    y.title && text(y.title, 0, 13, "start"),
    marks(across.at, up.at, { left, right, top, bottom }));
}

/** `x` and `y` have a title and the values to span; `marks` draws with their scales; `legend` pairs a class with a text. */
export function chart(plan) {
  const canvas = h("div");
  canvas.style.height = `${plan.height}px`;
  const sizes = new ResizeObserver(([{ contentRect }]) => {
    if (!canvas.isConnected) sizes.disconnect();
    else if (contentRect.width > 120) fill(canvas, drawing(contentRect.width, plan));
  });
  sizes.observe(canvas);
  const keys = plan.legend?.filter(Boolean).map(([kind, text]) =>
    h("span", svg("svg", { width: 18, height: 12, "aria-hidden": "true" }, sample(kind)), text));
  return h("figure", canvas, keys && h("figcaption", keys));
}
