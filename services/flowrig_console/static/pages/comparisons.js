import { badge, card, empty, heading, link, listed, table } from "../parts/layout.js";
import { meterName } from "../parts/results.js";

function part({ joined, results, state }) {
  if (!joined) return state === "open" ? "Invited" : "Did not join";
  return results.length ? "Results entered" : "Joined, no results";
}

export async function comparisons() {
  const columns = [
    ["Comparison", ({ id, protocol }) => link(`comparisons/${id}`, protocol.title)],
    ["Meter", ({ protocol }) => meterName(protocol.meter)],
    ["Pilot", ({ pilot }) => pilot], ["Your lab", part], ["State", ({ state }) => badge(state)],
  ];
  return [
    heading("Comparisons", { about: "Newest first", actions: link("comparisons/new", "Open a comparison", ".button") }),
    card(null, await listed("comparisons", { newest_first: true, limit: 50 }, (some) => table(columns, some)) ??
      empty("Your lab is in no comparison yet.",
        "In a comparison, several labs calibrate one travelling meter, and each is scored against the reference value.",
        "Open one as its pilot, or ask another pilot to name your lab.")),
  ];
}
