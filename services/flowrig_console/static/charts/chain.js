// The chain of certificates as a tree: this calibration at the left, and what each rests on to its right.
import { h } from "../dom.js";
import { words } from "../numbers.js";
import { badge } from "../parts/layout.js";

const box = (title, lines, mark) =>
  h(`div.link${mark ? ".overdue" : ""}`, h("div.row", h("strong", title), badge(mark)), lines.filter(Boolean).map((line) => h("span.soft", line)));

const certificate = ({ number, input, rig, item, issuer, date, due, overdue }) =>
  box(number, [
    [words(input), rig].filter(Boolean).join(" of "), item, issuer,
    [date, due && `due ${due}`].filter(Boolean).join(", "),
  ], overdue && "overdue");

export function chainChart(report) {
  const root = h("ul.chain", h("li", box("This calibration", [`on ${report.rig}`])));
  const open = [root.firstChild];
  for (const link of report.chain) {
    const holder = open[link.level];
    const list = holder.querySelector(":scope > ul") ?? holder.appendChild(h("ul", { "aria-label": "Rests on" }));
    open[link.level + 1] = list.appendChild(h("li", certificate(link)));
  }
  return h("div.scroll", root);
}
