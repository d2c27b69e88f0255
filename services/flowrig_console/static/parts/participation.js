// What a lab does in a comparison that is open.

import { request, send } from "../api.js";
import { h, refresh } from "../dom.js";
import { ask, field } from "./forms.js";
import { button } from "./layout.js";
import { isPilot } from "./protocol.js";

/** By comparison, for the page that is drawn next. */
export const fileWarnings = new Map();

const confirmed = (path, title, lines, action) =>
  ask(title, lines.filter(Boolean).map((line) => h("p", line)), action, async () => {
    await send("POST", path);
    refresh();
  });

const shared = ({ protocol }) =>
  `Your lab's certificates of the meter ${protocol.meter.serial}, from the opening on, are entered by themselves. ` +
  (protocol.anonymous
    ? "When it closes, the pilot sees your results under your lab's name, and the other labs see them under a code."
    : "When it closes, the other labs see your results under your lab's name.");

const join = (found) => confirmed(`comparisons/${found.id}/join`, "Join this comparison", [shared(found)], "Join comparison");

function close({ id, pilot, protocol, submitted, problem }) {
  const missing = [...new Set([pilot, ...protocol.labs, ...protocol.guests])].filter((lab) => !submitted.includes(lab));
  confirmed(`comparisons/${id}/close`, "Close this comparison", [
    "It takes no more results, and the labs that joined get the report. It cannot be opened again.",
    missing.length > 0 && `There are no results yet from ${missing.join(", ")}.`,
    problem && h("strong", `It would have no report: ${problem}`),
  ], "Close for good");
}

function submit(found) {
  const { id, protocol } = found;
  const hint = `A row a point, with the columns point, value and standard_uncertainty, in ${protocol.unit}. ` +
    "You may add flow, or give expanded_uncertainty and k instead." +
    (isPilot(found) ? " Name a guest under lab, and mark your own opening and closing results under stage." : "");
  const picker = field("CSV file", "file", null, { type: "file", accept: ".csv,.tsv,.txt,.xlsx", required: true, hint });
  const effect = found.joined ? "They replace the earlier results of each lab in the file." : `This also joins. ${shared(found)}`;
  ask("Submit results", [picker, h("p", effect)], "Submit", async () => {
    const input = picker.querySelector("input");
    const [body] = input.files;
    // A browser will not send a file that was mended after it was chosen, so a refused one is chosen anew.
    const answer = await request(`comparisons/${id}/results`, { method: "PUT", body, headers: { "Content-Type": "text/csv" } })
      .finally(() => (input.value = ""));
    fileWarnings.set(id, (await answer.json()).warnings);
    refresh();
  });
}

export const actions = (found) => [
  !found.joined && button("Join", () => join(found), { class: "primary" }),
  button("Submit results", () => submit(found), { class: found.joined && "primary" }),
  isPilot(found) && button("Close comparison", () => close(found)),
];
