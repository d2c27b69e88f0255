import { Problem, send } from "../api.js";
import { h } from "../dom.js";
import { field, fields, form, numberField } from "../parts/forms.js";
import { card, heading, link } from "../parts/layout.js";
import { ESTIMATORS, FLOWS, MEASURANDS } from "../parts/protocol.js";

const lines = (text) => text.split("\n").map((line) => line.trim()).filter(Boolean);
const choice = (label, name, texts) => field(label, name, null, { options: Object.entries(texts) });

function points(text) {
  const found = new Map();
  for (const line of lines(text)) {
    const refusal = (message) => new Problem(`Points: "${line}" ${message}`, 0, [{ place: "points" }]);
    const [, label, figure] = line.match(/^(.+?)\s*=\s*([^=]+)$/) ?? [];
    const nominal = Number(figure);
    if (!(nominal > 0 && nominal < Infinity)) throw refusal("is not a label and a flow above 0. Write it as Q1 = 2.5.");
    if (found.has(label)) throw refusal("repeats a label. Give each point its own.");
    found.set(label, { nominal });
  }
  return Object.fromEntries(found);
}

async function open(values) {
  const given = (name) => values[name] || undefined;
  const { id } = await send("POST", "comparisons", {
    ...Object.fromEntries(["title", "measurand", "unit", "by", "flow_unit", "estimator", "reference_lab"].map((name) => [name, given(name)])),
    ...Object.fromEntries(["labs", "guests", "left_out"].map((name) => [name, lines(values[name])])),
    meter: { serial: values["meter.serial"], maker: given("meter.maker"), model: given("meter.model") },
    points: points(values.points),
    transfer_uncertainty: Number(values.transfer_uncertainty),
    closes_at: given("closes_at") && new Date(values.closes_at).toISOString(),
    anonymous: values.anonymous === "yes",
  });
  location.hash = `#/comparisons/${id}`;
}

export const openComparison = () => [
  heading("Open a comparison", { about: "Your lab is its pilot. The protocol cannot be changed afterwards." }),
  form(h("div.pair",
    card("The travelling meter",
      field("Title", "title", "", { required: true, hint: "It heads the report." }),
      fields(
        field("Serial number", "meter.serial", "", { required: true, hint: "As the labs' certificates give it." }),
        field("Maker", "meter.maker"), field("Model", "meter.model"),
        numberField("Transfer uncertainty", "transfer_uncertainty", null,
          { min: 0, hint: "Its reproducibility: a standard uncertainty, in the results' unit." }))),
    card("What is compared",
      fields(
        choice("Measurand", "measurand", MEASURANDS),
        field("Unit of the results", "unit", "%", { required: true, hint: "% for the error; such as 1/L for the K-factor." }),
        choice("Points by", "by", FLOWS),
        field("Unit of flow", "flow_unit", "", { hint: "Such as kg/s or m3/h. None for a Reynolds number." })),
      field("Points", "points", "", { rows: 3, required: true, hint: "One a line, as a label and its nominal flow: Q1 = 2.5" })),
    card("Who takes part",
      fields(
        field("Labs", "labs", "", { rows: 3, hint: "The ids of other labs on this installation, one a line." }),
        field("Guests", "guests", "", { rows: 3, hint: "Labs elsewhere, one a line. You submit their results." }),
        choice("Other labs are shown", "anonymous", { no: "By name", yes: "By code (anonymous)" }),
        field("Closes", "closes_at", "", { type: "datetime-local", hint: "If empty, when you close it." }))),
    card("The reference value",
      fields(choice("Estimator", "estimator", ESTIMATORS), field("Reference lab", "reference_lab", "", { hint: "Only for that estimator." })),
      field("Left out", "left_out", "", { rows: 2, hint: "Labs that are scored, but no part of the reference value. One a line." }))),
  "Open comparison", open, link("comparisons", "Cancel", ".button")),
];
