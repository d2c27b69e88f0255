// The labs' degrees of equivalence at one point of a comparison.

import { svg } from "../dom.js";
import { capital, rounded, titled, unitOf } from "../numbers.js";
import { box, chart, line, whisker } from "./frame.js";

export const verdictOf = (lab) => lab.verdict ?? "reference";

export function equivalenceChart({ label, labs, reference }, unit) {
  const half = 2 * reference.standard_uncertainty;
  const ends = ({ difference, expanded_uncertainty: u }) => [difference - u, difference + u];
  const marks = (x, y, { left, right }) => [
    box("band", left, y(half), right, y(-half)), line("axis", left, y(0), right, y(0)),
    labs.map((lab, n) => svg("g", {},
      svg("title", {}, `${lab.lab}: ${rounded(lab.difference, lab.expanded_uncertainty).join(" ± ")} ${unitOf(unit)}`),
      whisker(`point ${verdictOf(lab)}${lab.included ? "" : " hollow"}`, x(n), y(lab.difference), ...ends(lab).map(y)))),
  ];
  return chart({
    label: `Degrees of equivalence at point ${label}`, height: 260, marks,
    x: { names: labs.map(({ lab }) => lab) },
    y: { title: titled({ title: "Lab less reference, D ± U", unit }), values: [-half, half, ...labs.flatMap(ends)] },
    legend: [
      ...[...new Set(labs.map(verdictOf))].map((verdict) => [`point ${verdict}`, capital(verdict)]),
      labs.some((lab) => !lab.included) && ["point reference hollow", "Left out of the reference"],
      ["band", "Reference value ± 2u"],
    ],
  });
}
