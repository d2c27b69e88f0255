// What runs and calibrations show alike.

import { download } from "../api.js";
import { fill, h } from "../dom.js";
import { inUnit, titled } from "../numbers.js";
import { badge, button, link, problem } from "./layout.js";

const FORMATS = { pdf: "PDF", html: "HTML", xlsx: "XLSX", csv: "CSV", xml: "DCC", json: "JSON" };

export function downloads(path, name, without = []) {
  const outcome = h("div");
  const save = (format) => download(path, format, name).then(() => fill(outcome), (error) => fill(outcome, problem(error)));
  const offered = Object.entries(FORMATS).filter(([format]) => !without.includes(format));
  return h("div", { role: "group", "aria-label": `Download ${name}` },
    h("div.row", offered.map(([format, text]) => button(text, () => save(format)))), outcome);
}

export const meterName = (meter) => meter && [meter.maker, meter.model, meter.serial].filter(Boolean).join(" ");

function figure(result, column) {
  if (!result) return "–";
  const [value, expanded] = inUnit(result, column);
  return [value, " ", h("span.spread", `± ${expanded}`)];
}

export const resultColumns = ({ headline, columns }) =>
  headline.map((name) => [titled(columns[name]), (row) => figure(row.results[name], columns[name]), "number"]);

export const RUN_COLUMNS = [
  ["Run", (run) => link(`runs/${run.id}`, run.label)],
  ["Point", (run) => run.point ?? "–", "whole"],
  ["Status", (run) => h("div.row", badge(run.excluded ? "excluded" : run.status), run.outlier && badge("outlier"))],
];
