// A rig's channels: their health, and their last readings as they come.

import { events, get, repeat } from "../api.js";
import { liveChart } from "../charts/run.js";
import { fill, h } from "../dom.js";
import { capital, general, span, unitOf, words } from "../numbers.js";
import { badge, empty, problem } from "./layout.js";

const SHOWN_SECONDS = 120;
const SILENT_SECONDS = 120;

export const stateOf = (health) => (health.silent_seconds > SILENT_SECONDS ? "silent" : "live");

/** A new stream starts with readings that the last one gave already. */
function keep(traces, { channel, unit, times, values }) {
  const old = traces.get(channel);
  const readings = old && old.unit === unit ? old.readings : new Map();
  times.forEach((time, n) => readings.set(time, values[n]));
  const newest = [...readings.keys()].reduce((a, b) => Math.max(a, b), -Infinity);
  for (const time of readings.keys()) if (time < newest - SHOWN_SECONDS) readings.delete(time);
  traces.set(channel, { unit, readings });
}

function tile(health, trace, isFirst) {
  const times = [...(trace?.readings.keys() ?? [])].sort((a, b) => a - b);
  const values = times.map((time) => trace.readings.get(time));
  return h("section.card.stack.readout",
    h("div.row.apart", h("h2", capital(words(health.channel))), badge(stateOf(health))),
    h("strong", times.length ? [general(values.at(-1), 7), " ", h("small", unitOf(trace.unit))] : "–"),
    times.length > 1 && liveChart(health.channel, times, values, SHOWN_SECONDS, isFirst ? 220 : 130),
    h("span.soft", `Heard ${span(health.silent_seconds)} ago`));
}

export function liveChannels(rig, channels, signal) {
  const [traces, faults, holder] = [new Map(), {}, h("div.stack")];
  const first = (health) => Number(health.channel === "scale");
  const tiles = () =>
    channels.toSorted((a, b) => first(b) - first(a)).map((each, n) => tile(each, traces.get(each.channel), n === 0));
  const draw = () => fill(holder,
    (faults.health ?? faults.stream) && problem(faults.health ?? faults.stream),
    channels.length
      ? [h("div.tiles", tiles()), h("p.soft", `Each trace has the ${SHOWN_SECONDS} s before its newest reading.`)]
      : h("div.card", empty("No live channel has been heard.", "Channels appear here when a gateway sends this rig's readings.")));

  repeat(signal, 1, async () => {
    channels = (await get("channels", { rig })).items;
    faults.health = null;
    draw();
  }, (error) => {
    faults.health = error;
    draw();
  });
  repeat(signal, 1, async () => {
    faults.stream = null;
    for await (const block of events("channels/stream", { rig }, signal)) keep(traces, block);
  }, (error) => (faults.stream = error));
  return draw();
}
