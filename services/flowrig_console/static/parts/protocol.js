// A comparison's protocol in words.

import { claims, token } from "../api.js";
import { general, unitOf, when } from "../numbers.js";
import { card, facts } from "./layout.js";
import { meterName } from "./results.js";

export const MEASURANDS = { error: "Error", k_factor: "K-factor" };
export const FLOWS = { mass_flow: "Mass flow", volume_flow: "Volume flow", reynolds_number: "Reynolds number" };
export const ESTIMATORS = {
  weighted_mean: "Weighted mean", largest_consistent_subset: "Largest consistent subset", median: "Monte Carlo median",
  dersimonian_laird: "DerSimonian-Laird", mandel_paule: "Mandel-Paule", reference_lab: "One reference lab",
};

/** A flowrig without a key has one lab. */
export const isPilot = ({ pilot }) => !token.get() || claims().lab === pilot;

export function protocolCard({ protocol, state }) {
  const sized = (value, unit) => `${general(value)} ${unitOf(unit)}`.trim();
  const point = ([label, { nominal, transfer_uncertainty: u }]) =>
    `${label}: ${sized(nominal, protocol.flow_unit)}${u == null ? "" : `, transfer uncertainty ${sized(u, protocol.unit)}`}`;
  return card("Protocol", facts([
    ["Meter", meterName(protocol.meter)],
    ["Measurand", `${MEASURANDS[protocol.measurand]}, in ${unitOf(protocol.unit)}`],
    [FLOWS[protocol.by], Object.entries(protocol.points).map(point).join("\n")],
    ["Labs", protocol.labs.join(", ")], ["Guests", protocol.guests.join(", ")],
    ["Reference value by", protocol.reference_lab ?? ESTIMATORS[protocol.estimator]],
    ["Left out of it", protocol.left_out.join(", ")],
    ["Transfer uncertainty", sized(protocol.transfer_uncertainty, protocol.unit)],
    ["Closes", state === "open" && (protocol.closes_at ? when(protocol.closes_at) : "When the pilot closes it")],
  ]));
}
