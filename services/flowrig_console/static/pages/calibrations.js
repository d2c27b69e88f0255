import { list } from "../api.js";
import { h } from "../dom.js";
import { when } from "../numbers.js";
import { badge, card, empty, heading, link, listed, table } from "../parts/layout.js";
import { meterName } from "../parts/results.js";

async function calibrationTable(found) {
  const certificates = await list("certificates", { calibration: found.map(({ id }) => id) });
  const numbers = new Map(certificates.filter((each) => !each.superseded_by).map((each) => [each.calibration, each]));
  return table([
    ["Calibration", (each) => link(`calibrations/${each.id}`, each.file ?? "Runs")],
    ["Time", (each) => when(each.time)],
    ["Rig", (each) => link(`rigs/${each.rig}`, each.rig)],
    found.some((each) => each.meter) && ["Meter", (each) => meterName(each.meter) ?? "–"],
    ["Certificate", ({ id }) => (numbers.has(id) ? h("div.row", badge(numbers.get(id).recalls.length ? "recalled" : "issued"), numbers.get(id).id) : badge("draft"))],
  ], found);
}

export async function calibrations() {
  return [
    heading("Calibrations", { about: "Newest first", actions: link("upload", "Upload files", ".button") }),
    card(null, await listed("calibrations", { newest_first: true, limit: 50 }, calibrationTable) ??
      empty("There is no calibration yet.", [link("upload", "Upload a data file"), ", and its runs become one."])),
  ];
}
