import { Problem, get, list, pause, request } from "../api.js";
import { fill, h } from "../dom.js";
import { field, fields, form } from "../parts/forms.js";
import { button, card, facts, heading, link, notice } from "../parts/layout.js";
import { zipOf } from "../parts/zip.js";

const PATIENCE_SECONDS = 300;
const isRig = (file) => /\.(toml|json)$/i.test(file.name);
const namesOf = (files) => files.map(({ name }) => name).sort().join(", ");

/** Good enough to find the id in: that is ASCII. The server gets the file's own bytes. */
async function textOf(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  return new TextDecoder({ 0xff: "utf-16le", 0xfe: "utf-16be" }[bytes[0]] ?? "utf-8").decode(bytes);
}

/** The route needs the id; the server reads and judges all the rest. */
function idOf(text, isJson) {
  if (!isJson) return text.split(/^\s*\[/m)[0].match(/^\s*["']?id["']?\s*=\s*["']([^"'\n]*)["']/m)?.[1];
  try {
    return JSON.parse(text).id;
  } catch {
    return undefined;
  }
}

async function register(file) {
  const isJson = /\.json$/i.test(file.name);
  const id = idOf(await textOf(file), isJson);
  if (!id) throw new Problem(`${file.name} names no rig. A rig file has an id, such as id = "bench-1", before its first table.`);
  const headers = { "Content-Type": isJson ? "application/json" : "application/toml" };
  return (await request(`rigs/${encodeURIComponent(id)}`, { method: "PUT", body: file, headers })).json();
}

async function awaitRuns(taken, signal) {
  for (const end = Date.now() + 1000 * PATIENCE_SECONDS; Date.now() < end && !signal.aborted; await pause(0.4)) {
    if (!(await list("calibrations", { id: taken.calibration })).length) continue;
    const { runs } = await get(`calibrations/${taken.calibration}`);
    if (runs.filter((run) => run.rig_revision === taken.rig_revision).length >= taken.runs) return;
  }
  throw new Problem("The file is stored, but its results are late. They will appear under Calibrations.");
}

export async function upload({ signal }) {
  const known = await list("rigs");
  const chosen = { rig: [], data: [] };
  const [summary, progress] = [h("div"), h("div.stack", { role: "status" })];
  const registered = fields(field("Without a rig file, use", "rig", null, { options: known.map(({ id }) => [id, id]) }));

  function named(kind) {
    const remove = () => {
      chosen[kind] = [];
      take([]);
    };
    if (!chosen[kind].length) return "None chosen";
    return h("span.row", namesOf(chosen[kind]), button("Remove", remove, { "aria-label": `Remove the ${kind} file` }));
  }

  function take(files) {
    const [rigs, data] = [[...files].filter(isRig), [...files].filter((file) => !isRig(file))];
    if (rigs.length) chosen.rig = rigs.slice(-1);
    if (data.length) chosen.data = data;
    fill(summary, facts([["Rig file", named("rig")], ["Data file", named("data")]]));
    registered.hidden = chosen.rig.length > 0 || !known.length;
    picker.value = "";
  }

  async function submit(values) {
    const [[rigFile], files] = [chosen.rig, chosen.data];
    const [data] = files;
    if (!rigFile && !(data && values.rig)) throw new Problem(`Choose a rig file${data ? " too" : ", a data file, or both"}.`);
    fill(progress, h("p.soft", "Sending…"));
    try {
      const rig = rigFile ? await register(rigFile) : known.find(({ id }) => id === values.rig);
      let [next, warnings] = [`rigs/${rig.id}`, []];
      if (data) {
        const query = { name: [...namesOf(files)].slice(0, 200).join(""), rig_revision: rig.revision };
        const body = files.length > 1 ? await zipOf(files) : data;
        const taken = await (await request(`rigs/${rig.id}/files`, { method: "POST", body, query })).json();
        fill(progress, h("p.soft", `Reducing ${taken.runs} ${taken.runs === 1 ? "run" : "runs"}…`),
          notice("warn", null, taken.warnings));
        await awaitRuns(taken, signal);
        [next, warnings] = [`calibrations/${taken.calibration}`, [...rig.warnings, ...taken.warnings]];
      }
      fill(progress, notice("warn", "Stored, with warnings", warnings), h("p", link(next, "Open the results")));
      if (!warnings.length && !signal.aborted) location.hash = `#/${next}`;
    } catch (error) {
      fill(progress);
      throw error;
    }
  }

  const picker = h("input", { type: "file", multiple: true, hidden: true, onchange: () => take([...picker.files]) });
  const zone = h("div.drop.stack", {
    ondragover: () => zone.classList.add("over"),
    ondragleave: () => zone.classList.remove("over"),
    ondrop: ({ dataTransfer }) => {
      zone.classList.remove("over");
      take(dataTransfer.files);
    },
  }, h("strong", "Drop a rig file and a data file here"),
  h("p.soft", "The rig file is TOML or JSON. The data file is a log or a sheet of runs, as CSV, XLSX, LVM or TDMS. " +
    "If a log's channels are in several files, choose them together, or as one ZIP."),
  button("Choose files", () => picker.click()), picker);
  take([]);
  return [
    heading("Upload", { about: "The same file sent twice is stored once." }),
    card(null, form([zone, summary, registered], "Upload", submit), progress),
  ];
}
