// A calibration's certificates, and the issuing of one.

import { send } from "../api.js";
import { h, refresh } from "../dom.js";
import { when } from "../numbers.js";
import { ask, field } from "./forms.js";
import { badge, button, card, link, notice } from "./layout.js";
import { downloads } from "./results.js";

/** `reviewed` names the draft on the screen, so that nobody approves figures that they have not seen. */
function issue(id, reviewed, current) {
  const content = [
    h("p", "The draft that you have reviewed gets a number and is frozen under your name. Only a new certificate can correct it."),
    current && field("Reason for the correction", "reason", "", { rows: 3, required: true }),
  ];
  ask(current ? `Supersede ${current.id}` : "Approve this calibration", content, "Issue certificate", async ({ reason }) => {
    await send("POST", `calibrations/${id}/certificates`, { reviewed, supersedes: current?.id, reason });
    refresh();
  });
}

const certificate = (facts) => [
  h("div.row", h("strong", facts.id), badge(facts.superseded_by ? "superseded" : "issued"),
    h("span.soft", `by ${facts.by}, ${when(facts.at)}`)),
  facts.supersedes && h("p.soft", `Supersedes ${facts.supersedes}: ${facts.reason}`),
  facts.recalls.map((id) => h("div.row", badge("recalled"), "It relied on a wrong reference:", link(`recalls/${id}`, `recall ${id}`))),
  downloads(`certificates/${facts.id}`, `certificate-${facts.id}`),
  h("p.soft", `SHA-256 ${facts.digest}`),
];

export function approval(id, report, reviewed, certificates) {
  const current = certificates.find((facts) => !facts.superseded_by);
  const isUnfit = report.unfit.length > 0;
  return card("Certificate",
    certificates.toReversed().map(certificate),
    notice("warn", "Before it can be issued", report.unfit),
    !current && !isUnfit && h("p", "The draft is ready for an approver."),
    current && h("p", "A certificate is frozen. The rest of this page is the draft, which may have changed since."),
    h("div.row",
      button(current ? "Supersede" : "Approve", () => issue(id, reviewed, current), { disabled: isUnfit, class: !current && "primary" }),
      !report.details.lab?.address && link("lab", "Fill in the lab's profile", ".button")),
    h("h2", "Download the draft"),
    downloads(`calibrations/${id}/report`, `draft-${id}`));
}
