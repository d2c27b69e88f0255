import { get } from "../api.js";
import { refresh } from "../dom.js";
import { when } from "../numbers.js";
import { button, card, empty, heading, link, listed, table } from "../parts/layout.js";
import { RUN_COLUMNS, resultColumns } from "../parts/results.js";

/** A run that has just been reduced has no budget yet. */
const unlessPending = (answer) => answer.catch((error) => (error.status === 404 ? null : Promise.reject(error)));

async function runTable(runs) {
  const budgets = await Promise.all(runs.map((run) => unlessPending(get(`budgets/${run.id}`))));
  const sample = budgets.find((run) => run && Object.keys(run.results).length);
  return table([
    ...RUN_COLUMNS,
    ...(sample ? resultColumns(await get(`budgets/${sample.id}/report`)) : []),
    ["Time", (run) => when(run.time), "number"],
    ["Calibration", (run) => link(`calibrations/${run.calibration}`, run.file ?? "Open")],
  ], runs.map((run, n) => budgets[n] ?? { ...run, results: {} }));
}

export async function runs({ id }) {
  const [found] = await Promise.all([listed("runs", { rig: id, newest_first: true, limit: 20 }, runTable), get(`rigs/${id}`)]);
  return [
    heading(`Runs of ${id}`, {
      about: "Newest first, each with its expanded uncertainty",
      actions: [link(`rigs/${id}`, "Channels", ".button"), button("Refresh", refresh)],
    }),
    card(null, found ??
      empty("This rig has no runs yet.", [link("upload", "Upload a data file"), ", or start a collection at the bench."])),
  ];
}
