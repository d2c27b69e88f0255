// A run's charts.

import { h, svg } from "../dom.js";
import { capital, fixed, titled, twoDigits, words } from "../numbers.js";
import { table } from "../parts/layout.js";
import { box, chart, line, path } from "./frame.js";

const along = ({ times, values }, x, y) => times.map((time, n) => [x(time), y(values[n])]);

export function traceChart(trace) {
  const { channel, unit, times, values, window } = trace;
  const title = channel === "scale" ? "Mass" : capital(words(channel));
  return chart({
    label: `${title} against time`, height: 250,
    x: { title: "Time (s)", values: times, margin: 0 },
    y: { title: titled({ title, unit }), values },
    marks: (x, y, { top, bottom, left, right }) => [
      window && box("band", Math.max(left, x(window.from)), top, Math.min(right, x(window.to)), bottom),
      path("trace", along(trace, x, y)),
    ],
    legend: [["trace", "Readings"], window && ["band", `Window, ${fixed(window.from, 1)} to ${fixed(window.to, 1)} s`]],
  });
}

export const residualChart = ({ residuals, unit }) =>
  chart({
    label: "Residuals against time", height: 250,
    x: { title: "Time (s)", values: residuals.times, margin: 0 },
    y: { title: titled({ title: "Residual", unit }), values: residuals.values.flatMap((v) => [v, -v]) },
    marks: (x, y, { left, right }) => [line("axis", left, y(0), right, y(0)), path("trace fine", along(residuals, x, y))],
    legend: [["trace", "Readings less the fitted line"]],
  });

export function liveChart(channel, times, values, seconds, height) {
  const ago = times.map((time) => time - times.at(-1));
  return chart({
    label: `${words(channel)}, the last ${seconds} s`, height,
    x: { values: [-seconds, 0], margin: 0 }, y: { values },
    marks: (x, y) => path("trace", along({ times: ago, values }, x, y)),
  });
}

export function budgetBars({ budget }, column, most = 8) {
  const rest = budget.slice(most);
  const lines = rest.length < 2 ? budget : [...budget.slice(0, most), {
    input: `${rest.length} more`, source: "",
    contribution: Math.hypot(...rest.map((each) => each.contribution)),
    share: rest.reduce((sum, each) => sum + each.share, 0),
  }];
  const bar = ({ share }) => h("div.share",
    svg("svg", { width: 110, height: 12, "aria-hidden": "true" }, svg("rect", { width: 110 * share, height: 12, rx: 2 })),
    h("span", `${fixed(100 * share, 1)} %`));
  return table([
    ["Source", (each) => [words(each.input), " ", h("span.soft", each.source)]],
    [titled({ title: "u", unit: column.unit }), (each) => twoDigits(each.contribution / column.factor), "number"],
    ["Share of the variance", bar],
  ], lines);
}

export function histogram({ value, expanded_uncertainty: expanded, coverage_factor: k, monte_carlo: trials }, column) {
  const { low, high, counts } = trials.histogram;
  const width = (high - low) / counts.length;
  const ends = [trials.low, trials.high];
  return chart({
    label: "The Monte Carlo histogram over the GUM interval", height: 270,
    x: { title: titled(column), values: [low, high, value - expanded, value + expanded].map((v) => v / column.factor) },
    y: { values: [0, ...counts], zero: true, bare: true },
    marks(across, y, { top, bottom }) {
      const x = (v) => across(v / column.factor);
      return [
        box("band", x(value - expanded), top, x(value + expanded), bottom),
        counts.map((count, n) => box("bin", x(low + n * width) + 0.5, y(count), x(low + (n + 1) * width) - 0.5, bottom)),
        ends.map((end) => line("edge", x(end), top, x(end), bottom)),
      ];
    },
    legend: [
      ["bin", `${trials.trials.toLocaleString("en").replaceAll(",", " ")} trials`],
      ["edge", `Their ${fixed(100 * trials.probability, 2)} % interval`],
      ["band", `GUM interval, k = ${fixed(k, 2)}`],
    ],
  });
}
