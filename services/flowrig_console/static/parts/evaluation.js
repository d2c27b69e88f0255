// A closed comparison's figures.

import { equivalenceChart, verdictOf } from "../charts/equivalence.js";
import { h } from "../dom.js";
import { fixed, general, rounded, titled, twoDigits, unitOf } from "../numbers.js";
import { badge, card, empty, facts, notice, table } from "./layout.js";

/** With digits enough to show that it is over 1. */
function en(value) {
  if (value == null) return "–";
  return fixed(value, [2, 3, 4, 5].find((n) => Math.abs(value) <= 1 || Math.abs(Number(fixed(value, n))) > 1) ?? 6);
}

const degreeColumns = (unit) => [
  [titled({ title: "D ± U", unit }), (each) => rounded(each.difference, each.expanded_uncertainty).join(" ± "), "number"],
  [h("span", "E", h("sub", "n")), (each) => en(each.en), "number"],
];

function test({ chi_squared: chi, degrees_of_freedom: degrees, p_value: p, labs }) {
  if (p == null) return "None: the reference value rests on one lab";
  const out = labs.filter((lab) => !lab.included).length;
  return `χ² = ${fixed(chi, 2)} with ${degrees} ${degrees === 1 ? "degree" : "degrees"} of freedom, ` +
    (p < 0.001 ? "p < 0.001" : `p = ${fixed(p, 3)}`) + (out ? `, with ${out} left out` : "");
}

function pointCard(point, unit) {
  const { reference, drift, labs } = point;
  const sized = (text) => `${text} ${unitOf(unit)}`.trim();
  const withU = (value, u) => rounded(value, u).map(sized).join(", with u = ");
  const own = (n) => (lab) => rounded(lab.value, lab.standard_uncertainty)[n];
  return card(null,
    h("div.row", h("h2", `Point ${point.label}`), point.p_value != null && badge(point.consistent ? "consistent" : "not consistent")),
    facts([
      ["Nominal flow or Re", point.nominal && general(point.nominal, 7)],
      ["Reference value", withU(reference.value, reference.standard_uncertainty)],
      ["Chi-squared test", test(point)],
      ["Dark uncertainty", point.dark_uncertainty && sized(twoDigits(point.dark_uncertainty))],
      ["Drift of the standard", drift && withU(drift.change, drift.standard_uncertainty)],
    ]),
    equivalenceChart(point, unit),
    table([
      ["Lab", (lab) => lab.lab],
      [titled({ title: "Value", unit }), own(0), "number"], [titled({ title: "u", unit }), own(1), "number"],
      ...degreeColumns(unit),
      ["In reference", (lab) => (lab.included ? "Yes" : "Left out"), "set-off"], ["Verdict", (lab) => badge(verdictOf(lab))],
    ], labs),
    notice("warn", null, point.warnings),
    h("details", h("summary", "Lab against lab"),
      table([
        ["Lab", (pair) => pair.lab], ["Against", (pair) => pair.other], ...degreeColumns(unit),
        [h("span", "E", h("sub", "n"), ", NIST"), (pair) => en(pair.en_nist), "number"],
      ], point.pairs),
      h("p.soft", "NIST's form, Eq. 14 of Pope et al., adds the transfer standard's uncertainty without expanding it.")));
}

export const evaluationCards = ({ points, unit, criterion, warnings }) => [
  notice("warn", null, warnings),
  points.length
    ? [points.map((point) => pointCard(point, unit)), card("How verdicts are given", h("p", criterion))]
    : card(null, empty("Nothing is compared.", "No point has results from two labs.")),
];
