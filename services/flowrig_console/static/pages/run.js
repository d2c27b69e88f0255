import { get, pause, repeat } from "../api.js";
import { budgetBars, histogram, residualChart, traceChart } from "../charts/run.js";
import { fill, h } from "../dom.js";
import { capital, fixed, general, inUnit, titled, unitOf, when } from "../numbers.js";
import { field, fields } from "../parts/forms.js";
import { card, dotted, empty, heading, link, notice, problem, readout, table } from "../parts/layout.js";
import { downloads, meterName } from "../parts/results.js";

function monteCarlo(result, column) {
  const trials = result.monte_carlo;
  if (result.monte_carlo_problem) return notice("warn", "No trial could be computed", [result.monte_carlo_problem]);
  if (!trials) return empty("The Monte Carlo has yet to run.", "It appears here when it is done.");
  return [
    histogram(result, column),
    trials.agrees
      ? h("p.soft", "The GUM interval agrees with the Monte Carlo's, by clause 8 of JCGM 101.")
      : notice("warn", null, ["The GUM interval differs from the Monte Carlo's by more than JCGM 101, clause 8, allows."]),
    notice("warn", null, trials.warnings),
  ];
}

function uncertainty(id, results, { columns, judged }, signal) {
  const names = Object.keys(results);
  const holder = h("div.pair");
  let name = results[judged] ? judged : names[0];
  const draw = () => fill(holder,
    card("Uncertainty budget", results[name].budget.length
      ? budgetBars(results[name], columns[name])
      : empty("No source of uncertainty acts on this result.")),
    card("Monte Carlo", monteCarlo(results[name], columns[name])));
  const isDone = () => Object.values(results).some((result) => result.monte_carlo || result.monte_carlo_problem);
  repeat(signal, 0, async () => {
    if (isDone()) return true;
    await pause(2);
    if (!signal.aborted) results = { ...results, ...(await get(`budgets/${id}`)).results };
    if (isDone()) draw();
  }, (error) => fill(holder.lastChild, problem(error)));
  const onchange = ({ target }) => {
    name = target.value;
    draw();
  };
  return [fields(field("Uncertainty of", "result", name, { options: names.map((n) => [n, columns[n].title]), onchange })), draw()];
}

const workings = (steps) =>
  card("Workings", table([
    ["Step", (step) => (step.ppm == null ? h("strong", capital(step.name)) : step.name)],
    ["Value", (step) => general(step.value, 9), "number"],
    ["Unit", (step) => unitOf(step.unit)],
    ["Change (ppm)", (step) => step.ppm != null && `${step.ppm > 0 ? "+" : ""}${fixed(step.ppm, 1)}`, "number"],
  ], steps));

export async function run({ id, signal }) {
  const [stored, report, trace] = await Promise.all([get(`budgets/${id}`), get(`budgets/${id}/report`), get(`runs/${id}/trace`)]);
  const [shown] = report.runs;
  const figure = (name) => {
    const [result, column] = [shown.results[name], report.columns[name]];
    const [value, expanded] = inUnit(result, column);
    return readout(titled(column), value, `± ${expanded}`, `k = ${fixed(result.coverage_factor, 2)}`);
  };
  return [
    heading(`Run ${shown.label}`, {
      badges: [shown.status, shown.excluded && "excluded", stored.withdrawn && "withdrawn", report.simulated && "simulated data"],
      about: dotted(link(`rigs/${stored.rig}/runs`, stored.rig), shown.point, meterName(shown.meter), stored.file, when(stored.time)),
      actions: link(`calibrations/${stored.calibration}`, "Its calibration", ".button"),
    }),
    notice("bad", `Why it is ${shown.status}`, shown.reasons),
    shown.excluded && notice("info", `Excluded by ${shown.excluded.by}`, [shown.excluded.reason]),
    notice("warn", null, shown.warnings),
    h("div.readouts", report.headline.filter((name) => shown.results[name]).map(figure)),
    trace.times.length > 0 && h("div.pair",
      card("Collection", traceChart(trace)),
      trace.residuals.times.length > 0 && card("Residuals", residualChart(trace))),
    Object.keys(shown.results).length > 0 && uncertainty(id, shown.results, report, signal),
    shown.workings.length > 0 && workings(shown.workings),
    card("Download this run's report", downloads(`budgets/${id}/report`, `run-${id}`, ["xml"])),
  ];
}
