import { get } from "../api.js";
import { general, rounded, unitOf, when, words } from "../numbers.js";
import { badge, card, dotted, facts, heading, link, notice, paged, table } from "../parts/layout.js";

function changeColumns() {
  const shown = ({ result, unit }) => (result.startsWith("error") ? ["%", 0.01] : [unitOf(unit), 1]);
  const figure = (change, value) => rounded(value / shown(change)[1], change.expanded_uncertainty / shown(change)[1]);
  return [
    ["Result", ({ change }) => [words(change.result), shown(change)[0] && ` (${shown(change)[0]})`]],
    ["Before", ({ change }) => figure(change, change.before).join(" ± "), "number"],
    ["After", ({ change }) => (change.after == null ? "lost" : figure(change, change.after)[0]), "number"],
    ["Change", ({ change }) => badge(change.exceeds ? "beyond U" : "within U")],
  ];
}

export async function recall({ id }) {
  const report = await get(`recalls/${id}`);
  const { certificate, rig, inputs, value, factor, offset, unit, since, until, reason } = report.recall;
  const sized = (number) => number != null && `${general(number, 9)} ${unitOf(unit)}`;
  const points = report.certificates.flatMap((each) =>
    each.points.filter((point) => point.changes.length).map((point) => ({ each, point, change: point.changes[0] })));
  const runs = report.runs.filter((run) => run.changes.length).map((run) => ({ run, change: run.changes[0] }));
  return [
    heading(`Recall ${report.id}`, { badges: [report.pending && "pending"], about: dotted(`by ${report.by}`, when(report.at)) }),
    card("Reference", facts([
      ["Certificate", certificate], ["Rig", rig], ["Inputs", inputs.join(", ")],
      ["Right value", sized(value)], ["Factor", factor && general(factor, 9)], ["Offset", sized(offset)],
      ["Since", since], ["Until", until], ["Reason", reason],
    ]), notice("warn", null, report.warnings)),
    points.length > 0 && card("Certificates, which are not altered", table([
      ["Number", ({ each }) => link(`calibrations/${each.calibration}`, each.id), "whole"],
      ["Customer", ({ each }) => each.customer], ["Meter", ({ each }) => each.meter],
      ["Point", ({ point }) => [point.label, point.as_found && ", as found"]], ...changeColumns(),
    ], points)),
    runs.length > 0 && card("Runs", await paged(runs.reverse(), 50, (some) => table([
      ["Run", ({ run }) => link(`runs/${run.id}`, run.label)], ["Rig", ({ run }) => run.rig],
      ["Time", ({ run }) => when(run.time), "whole"], ...changeColumns(),
    ], some))),
  ];
}
