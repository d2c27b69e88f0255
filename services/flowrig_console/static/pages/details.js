import { get, send } from "../api.js";
import { h } from "../dom.js";
import { general, when } from "../numbers.js";
import { field, fields, form, numberField } from "../parts/forms.js";
import { card, heading, link } from "../parts/layout.js";

const optional = (text) => text || undefined;
const number = (text) => (text ? Number(text) : undefined);
/** A limit is stored as a fraction, or as a text in % or ppm. */
function inPercent(limit) {
  if (limit == null) return null;
  const toPercent = typeof limit === "number" ? 100 : limit.includes("ppm") ? 1e-4 : 1;
  return general(toPercent * parseFloat(limit), 12);
}

function limitsOf(v) {
  const limits = {
    max_error: v.kind === "own" ? `${v["limits.max_error"]} %` : undefined,
    oiml_r49: v.kind === "1" || v.kind === "2"
      ? { accuracy_class: Number(v.kind), q3: number(v["limits.oiml_r49.q3"]), ratio: number(v["limits.oiml_r49.ratio"]) }
      : undefined,
    proving: v["limits.proving.within"] ? { runs: number(v["limits.proving.runs"]), within: `${v["limits.proving.within"]} %` } : undefined,
  };
  return Object.values(limits).some(Boolean) ? { ...limits, guard_band: number(v["limits.guard_band"]) } : undefined;
}

function detailsOf(v, old) {
  const [serial, maker, model] = ["serial", "maker", "model"].map((key) => optional(v[`meter.${key}`]));
  const [name, address] = [optional(v["customer.name"]), v["customer.address"]];
  return {
    ...old,
    customer: name || address ? { name, address } : undefined,
    meter: serial || maker || model ? { serial, maker, model } : undefined,
    position: number(v.position), condition: v.condition,
    as_found: v.condition === "as_left" ? optional(v.as_found) : undefined,
    date: optional(v.date), limits: limitsOf(v), procedure: v.procedure, place: v.place, remarks: v.remarks,
    traceability: v.traceability.split("\n").map((line) => line.trim()).filter(Boolean),
  };
}

function limitFields(limits) {
  const { max_error: own, oiml_r49: water, proving, guard_band: guard = 1 } = limits ?? {};
  const options = [["", "None"], ["own", "The lab's own"], ["1", "OIML R 49, class 1"], ["2", "OIML R 49, class 2"]];
  const ownFields = [numberField("Largest error (%)", "limits.max_error", inPercent(own), { required: true })];
  const waterFields = [
    numberField("Q3 (m³/h)", "limits.oiml_r49.q3", water?.q3, { required: true }),
    numberField("Ratio Q3/Q1", "limits.oiml_r49.ratio", water?.ratio, { required: true }),
  ];
  const reveal = (kind) => {
    for (const each of [...ownFields, ...waterFields]) {
      each.hidden = each.querySelector("input").disabled = !kind || ownFields.includes(each) !== (kind === "own");
    }
  };
  const kind = water ? String(water.accuracy_class) : own ? "own" : "";
  reveal(kind);
  return [
    fields(field("Limit on the error", "kind", kind, { options, onchange: ({ target }) => reveal(target.value) }), ownFields, waterFields,
      numberField("Guard band", "limits.guard_band", guard, { hint: "In U. 0 is simple acceptance." })),
    fields(numberField("Proving range (%)", "limits.proving.within", inPercent(proving?.within), { hint: "Empty for no proving." }),
      numberField("Fewest proving runs", "limits.proving.runs", proving?.runs ?? 5, { step: 1 })),
  ];
}

const newest = async (filter) => (await get("calibrations", { ...filter, newest_first: true, limit: 100 })).items;

/** What may be the calibration before an adjustment: the one that is named, the meter's, and the lab's latest. */
async function candidates(id, named, meter) {
  const filters = [named && { id: named }, meter && { serial: meter.serial }, {}].filter(Boolean);
  const found = (await Promise.all(filters.map(newest))).flat().filter((each) => each.id !== id);
  return [...new Map(found.map((each) => [each.id, `${when(each.time)} ${each.file ?? each.rig}`]))];
}

export async function details({ id }) {
  const [old, [own]] = await Promise.all([get(`calibrations/${id}/details`), newest({ id })]);
  const meter = old.meter ?? own?.meter;
  const others = await candidates(id, old.as_found, meter);
  const content = [
    h("div.pair",
      card("Meter", fields(
        field("Serial number", "meter.serial", meter?.serial), field("Maker", "meter.maker", meter?.maker),
        field("Model", "meter.model", meter?.model), numberField("Position in the line", "position", old.position, { step: 1 }),
        field("Condition", "condition", old.condition, { options: [["as_found", "As found"], ["as_left", "As left"]] }),
        field("If as left: before adjustment", "as_found", old.as_found, { options: [["", "None"], ...others] }))),
      card("Customer",
        field("Customer's name", "customer.name", old.customer?.name),
        field("Customer's address", "customer.address", old.customer?.address, { rows: 4 }))),
    h("div.pair",
      card("Conformity", limitFields(old.limits)),
      card("Record",
        fields(field("Date of the calibration", "date", old.date, { type: "date", hint: "For runs from a file, which have none." }),
          field("Procedure", "procedure", old.procedure, { rows: 2 }), field("Place, if not the lab", "place", old.place, { rows: 2 })),
        field("Traceability", "traceability", old.traceability.join("\n"), { rows: 3, hint: "One reference standard a line, with its certificate." }),
        field("Remarks", "remarks", old.remarks, { rows: 2 }))),
  ];
  const save = async (values) => {
    await send("PUT", `calibrations/${id}/details`, detailsOf(values, old));
    location.hash = `#/calibrations/${id}`;
  };
  return [
    heading("Calibration details", { about: "A certificate needs a customer, the meter's serial number, a date and the traceability." }),
    form(content, "Save details", save, link(`calibrations/${id}`, "Cancel", ".button")),
  ];
}
