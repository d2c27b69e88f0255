import { get } from "../api.js";
import { h } from "../dom.js";
import { capital, general, rounded, titled } from "../numbers.js";
import { evaluationCards } from "../parts/evaluation.js";
import { card, dotted, empty, heading, notice, table } from "../parts/layout.js";
import { actions, fileWarnings } from "../parts/participation.js";
import { FLOWS, isPilot, protocolCard } from "../parts/protocol.js";
import { downloads, meterName } from "../parts/results.js";

function ownResults({ results, protocol, joined, state }) {
  const figures = (each) => rounded(each.value, each.standard_uncertainty ?? each.expanded_uncertainty / each.k);
  const help = joined
    ? `Issue a certificate of the meter ${protocol.meter.serial}, or submit a CSV.`
    : "Your lab is invited. Nothing of yours is entered until you join or submit results.";
  return card("Your lab's results", results.length
    ? table([
      ["Point", (each) => each.point],
      results.some((each) => each.stage) && ["Stage", (each) => capital(each.stage ?? "–")],
      results.some((each) => each.flow) &&
        [titled({ title: FLOWS[protocol.by], unit: protocol.flow_unit }), (each) => (each.flow ? general(each.flow) : "–"), "number"],
      ...["Value", "u"].map((title, n) => [titled({ title, unit: protocol.unit }), (each) => figures(each)[n], "number"]),
    ], results)
    : empty("Your lab has no results here.", ...(state === "open" ? [help] : [])));
}

const blind = (found) => [
  notice("info", "Blind until it closes", [
    "No lab sees another's figures, nor does the pilot." +
      (isPilot(found) ? `\nLabs with results: ${found.submitted.join(", ") || "none yet"}.` : ""),
  ]),
  found.problem && notice("warn", "It cannot be evaluated yet", [capital(found.problem)]),
];

export async function comparison({ id }) {
  const found = await get(`comparisons/${id}`);
  const { protocol, state, joined, problem } = found;
  const path = `comparisons/${id}/report`;
  const evaluation = state === "closed" && joined && !problem && (await get(path));
  const warnings = fileWarnings.get(id) ?? [];
  fileWarnings.delete(id);
  const why = joined ? capital(problem ?? "") : "Your lab did not join before it closed. Ask the pilot for a copy.";
  return [
    heading(protocol.title, {
      badges: [state, protocol.anonymous && "anonymous"],
      about: dotted(meterName(protocol.meter), `piloted by ${found.pilot}`),
      actions: state === "open" ? actions(found) : evaluation && downloads(path, `comparison-${id}`, ["xlsx", "xml"]),
    }),
    notice("warn", "Submitted, with warnings", warnings),
    state === "open" ? blind(found) : evaluation ? evaluationCards(evaluation) : card(null, empty("There is no report.", why)),
    h("div.pair", protocolCard(found), ownResults(found)),
  ];
}
