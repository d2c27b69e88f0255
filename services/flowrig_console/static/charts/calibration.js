// A calibration's error against flow.

import { svg } from "../dom.js";
import { inUnit, titled } from "../numbers.js";
import { chart, cross, dot, line, path, whisker } from "./frame.js";

export function errorChart({ abscissa, judged, columns, points, as_found: found, curve, runs }) {
  const [across, up] = [columns[abscissa], columns[judged]];
  const placed = (rows) => rows.filter(({ results }) => results[abscissa] && results[judged]).map((row) => ({
    row, x: row.results[abscissa].value / across.factor, y: row.results[judged].value / up.factor,
    u: row.results[judged].expanded_uncertainty / up.factor,
  }));
  const [means, before] = [placed(points), placed(found)];
  const singles = placed(runs.filter((run) => run.status === "accepted"));
  const fitted = (curve?.x ?? []).map((x, n) => ({ x: x / across.factor, y: curve.y[n] / up.factor, u: curve.band[n] / up.factor }));
  const limits = means.filter(({ row }) => row.limit != null).map(({ row, x }) => ({ x, y: row.limit / up.factor }));
  const xs = [...means, ...before, ...singles, ...fitted].map(({ x }) => x);
  const ys = [...means, ...before, ...fitted].flatMap(({ y, u }) => [y - u, y + u]);
  ys.push(...singles.map(({ y }) => y), ...limits.flatMap(({ y }) => [y, -y]));

  function marks(x, y, { left, right }) {
    const mean = (kind) => (p) => svg("g", {},
      svg("title", {}, `${p.row.label}: ${inUnit(p.row.results[judged], up).join(" ± ")} ${up.unit}`),
      whisker(kind, x(p.x), y(p.y), y(p.y - p.u), y(p.y + p.u)));
    // A limit is known only at the points, so it steps halfway between them.
    const between = (a, b, end) => (a && b ? (x(a.x) + x(b.x)) / 2 : end);
    const limit = (sign) => path("limit", limits.flatMap((p, n) =>
      [between(limits[n - 1], p, left), between(p, limits[n + 1], right)].map((at) => [at, y(sign * p.y)])));
    const edge = (sign) => fitted.map((p) => [x(p.x), y(p.y + sign * p.u)]);
    return [
      curve && [path("band", [...edge(1), ...edge(-1).reverse()]), path("trace", edge(0))],
      limits.length > 0 && [line("axis", left, y(0), right, y(0)), limit(1), limit(-1)],
      singles.map((p) => (p.row.excluded ? cross("left-out", x(p.x), y(p.y)) : dot("single", x(p.x), y(p.y), 3))),
      before.map(mean("before")), means.map(mean("point")),
    ];
  }

  return chart({
    label: `${up.title} against ${across.title.toLowerCase()}`, height: 330, marks,
    x: { title: titled(across), values: xs, log: Math.min(...xs) > 0 && Math.max(...xs) > 10 * Math.min(...xs) },
    y: { title: titled(up), values: ys },
    legend: [
      ["point", "Mean ± U"], ["single", "Run"], singles.some(({ row }) => row.excluded) && ["left-out", "Excluded run"],
      before.length > 0 && ["before", "As found"], curve && ["trace", "Curve"], curve && ["band", "Its uncertainty"],
      limits.length > 0 && ["limit", "Limit"],
    ],
  });
}
