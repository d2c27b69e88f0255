import { list, request, send } from "../api.js";
import { errorChart } from "../charts/calibration.js";
import { chainChart } from "../charts/chain.js";
import { h, refresh } from "../dom.js";
import { capital, fixed, general, percent, rounded, when, words } from "../numbers.js";
import { approval } from "../parts/approval.js";
import { ask, field } from "../parts/forms.js";
import { badge, button, card, dotted, empty, facts, heading, link, notice, table } from "../parts/layout.js";
import { RUN_COLUMNS, meterName, resultColumns } from "../parts/results.js";

function pointTable(report, points) {
  const judged = (point) => point.results[report.judged];
  return table([
    ["Point", (point) => point.label, "whole"],
    ["Runs", (point) => point.runs.length, "number"],
    ...resultColumns(report),
    ["k", (point) => judged(point) && [fixed(judged(point).coverage_factor, 2), judged(point).is_cmc && " (CMC)"], "number"],
    ["Repeatability", (point) => (point.repeatability == null ? "–" : percent(point.repeatability)), "number"],
    ["Range", (point) => (point.range == null ? "–" : percent(point.range)), "number"],
    points.some((point) => point.limit != null) &&
      ["Limit", (point) => (point.limit == null ? "–" : `± ${general(100 * point.limit)} %`), "number"],
    points.some((point) => point.verdict) && ["Verdict", (point) => badge(point.verdict)],
  ], points);
}

function exclusion(id, run) {
  const verb = run.excluded ? "Restore" : "Exclude";
  const reason = () => field("Reason", "reason", "", { rows: 3, required: true, hint: "It is kept with your name." });
  const open = () => ask(`${verb} run ${run.label}`, reason(), verb, async (values) => {
    await send("POST", `calibrations/${id}/exclusions`, { run: run.id, reason: values.reason, excluded: !run.excluded });
    refresh();
  });
  return (run.excluded || run.status === "accepted") && button(verb, open, { "aria-label": `${verb} run ${run.label}` });
}

function runsCard(id, report) {
  const why = (run) => [...run.reasons, ...(run.excluded ? [`Excluded by ${run.excluded.by}: ${run.excluded.reason}`] : [])];
  const notes = report.runs.flatMap((run) => why(run).map((text) => h("li", `Run ${run.label}. ${text}`)));
  return card("Runs",
    table([...RUN_COLUMNS, ...resultColumns(report), [h("span.unseen", "Action"), (run) => exclusion(id, run), "number"]], report.runs),
    notes.length > 0 && h("ul.soft", notes));
}

const detailsCard = ({ details, conditions, chain }) =>
  card("Details", facts([
    ["Lab", details.lab?.name ?? "Not given"],
    ["Customer", details.customer?.name ?? "Not given"],
    ["Meter", meterName(details.meter) ?? "Not given"],
    ["Condition", capital(words(details.condition))],
    ["Procedure", details.procedure], ["Place", details.place],
    ["Traceability", details.traceability.join("\n") || (chain.length ? "As in the chain" : "Not given")],
    ...conditions.map(({ title, low, high, unit }) => [title, `${[...new Set([fixed(low, 1), fixed(high, 1)])].join(" to ")} ${unit}`]),
    ["Remarks", details.remarks],
  ]));

const driftCard = (drift) =>
  card("Drift", table([
    ["Since", (each) => link(`calibrations/${each.calibration}`, when(each.time))],
    ["Point", (each) => each.point],
    ["Change (%)", (each) => rounded(100 * each.change, 100 * each.expanded_uncertainty).join(" ± "), "number"],
  ], drift));

const historyCard = (history) =>
  card("History", table([
    ["When", (act) => when(act.at), "whole"], ["Who", (act) => act.by], ["What", (act) => capital(act.did)], ["Why", (act) => act.reason],
  ], history));

export async function calibration({ id }) {
  const [response, certificates] = await Promise.all([request(`calibrations/${id}/report`), list("certificates", { calibration: id })]);
  const reviewed = response.headers.get("ETag")?.replace(/^W\/|"/g, "");
  const report = await response.json();
  const { details, points, columns, abscissa, judged } = report;
  const warnings = [...report.warnings, ...points.flatMap((point) => point.warnings.map((text) => `${point.label}: ${text}`))];
  return [
    heading(details.meter ? `Calibration of ${meterName(details.meter)}` : "Calibration", {
      badges: [certificates.length ? "issued" : "draft", report.verdict, report.simulated && "simulated data"],
      about: dotted(link(`rigs/${report.rig}`, report.rig), capital(report.method), details.customer?.name, details.date ?? (report.first_run && when(report.first_run))),
      actions: link(`calibrations/${id}/details`, "Edit details", ".button"),
    }),
    points.some(({ results }) => results[abscissa] && results[judged]) &&
      card(`${columns[judged].title} against ${columns[abscissa].title.toLowerCase()}`,
        errorChart(report), report.curve && h("p.soft", report.curve.description)),
    card("Points",
      points.length ? pointTable(report, points) : empty("No run counts, so there is no point.", "The runs below say why."),
      report.decision_rule && h("p.soft", report.decision_rule),
      notice("warn", null, [...new Set(warnings)])),
    report.as_found.length > 0 && card("As found, before the adjustment", pointTable(report, report.as_found)),
    runsCard(id, report),
    report.chain.length > 0 && card("Traceability chain", chainChart(report)),
    h("div.pair", detailsCard(report), approval(id, report, reviewed, certificates)),
    report.drift.length > 0 && driftCard(report.drift),
    report.history.length > 0 && historyCard(report.history),
  ];
}
