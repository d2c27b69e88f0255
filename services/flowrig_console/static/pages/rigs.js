import { get } from "../api.js";
import { h } from "../dom.js";
import { capital, when, words } from "../numbers.js";
import { badge, card, dotted, empty, heading, link, listed, notice, table } from "../parts/layout.js";
import { liveChannels, stateOf } from "../parts/live.js";

const about = ({ config, revision }) =>
  dotted(capital(words(config.method)), config.fluid && words(config.fluid), `revision ${revision}`);

function health({ channels }) {
  const silent = channels.filter((each) => stateOf(each) === "silent").length;
  if (!channels.length) return h("span.soft", "None live");
  return h("div.row", badge(silent ? "silent" : "live"), `${silent || channels.length} of ${channels.length}`);
}

export async function rigs({ signal }) {
  let live;
  async function rigTable(some) {
    const found = await Promise.all(some.map(async (each) => ({ ...each, channels: (await get("channels", { rig: each.id })).items })));
    live ??= found.find(({ channels }) => channels.some((each) => stateOf(each) === "live"));
    return table([
      ["Rig", ({ id }) => link(`rigs/${id}`, id)], ["Method", about], ["Channels", health],
      ["Registered", ({ time }) => when(time)], ["Results", ({ id }) => link(`rigs/${id}/runs`, "Runs")],
    ], found);
  }
  return [
    heading("Rigs", { actions: link("upload", "Upload files", ".button") }),
    card(null, await listed("rigs", { limit: 50 }, rigTable, ["Previous", "Next"]) ??
      empty("No rig is registered yet.", [link("upload", "Upload a rig file and a data file"), " to get a first calibration."])),
    live && [h("h2", `Live on ${live.id}`), liveChannels(live.id, live.channels, signal)],
  ];
}

export async function rig({ id, signal }) {
  const [found, channels] = await Promise.all([get(`rigs/${id}`), get("channels", { rig: id })]);
  return [
    heading(id, { about: about(found), actions: link(`rigs/${id}/runs`, "Runs", ".button.primary") }),
    notice("warn", "About the rig file", found.warnings),
    liveChannels(id, channels.items, signal),
  ];
}
