// Hash routes. A page is a function of {id, signal} that gives its elements; the signal ends when it is left.

import { token } from "./api.js";
import { fill, h } from "./dom.js";
import { calculator } from "./pages/calculator.js";
import { calibration } from "./pages/calibration.js";
import { calibrations } from "./pages/calibrations.js";
import { comparison } from "./pages/comparison.js";
import { comparisons } from "./pages/comparisons.js";
import { details } from "./pages/details.js";
import { lab } from "./pages/lab.js";
import { openComparison } from "./pages/open-comparison.js";
import { recall } from "./pages/recall.js";
import { rig, rigs } from "./pages/rigs.js";
import { run } from "./pages/run.js";
import { runs } from "./pages/runs.js";
import { signIn } from "./pages/sign-in.js";
import { upload } from "./pages/upload.js";
import { button, empty, heading, link, problem } from "./parts/layout.js";

const PAGES = new Map(Object.entries({
  rigs, "rigs/*": rig, "rigs/*/runs": runs, "runs/*": run,
  calibrations, "calibrations/*": calibration, "calibrations/*/details": details,
  comparisons, "comparisons/new": openComparison, "comparisons/*": comparison,
  "recalls/*": recall, upload, calculator, lab, "sign-in": signIn,
}));
const main = document.querySelector("main");
let leaving = new AbortController();

const lost = () => [heading("No such page"), empty("This address leads nowhere.", link("rigs", "Go to the rigs"))];

async function show({ inPlace = false, instead } = {}) {
  leaving.abort();
  const { signal } = (leaving = new AbortController());
  const [section, id, ...rest] = (location.hash.replace(/^#\/?/, "") || "rigs").split("/");
  const route = [section, ...(id ? ["*"] : []), ...rest].join("/");
  const page = instead ?? ((!id || /^\w[\w.-]*$/.test(id)) && (PAGES.get(`${section}/${[id, ...rest].join("/")}`) ?? PAGES.get(route)));
  main.setAttribute("aria-busy", "true");
  let content;
  try {
    content = await (page || lost)({ id, signal });
  } catch (error) {
    content = [heading("This page cannot be shown"), problem(error), h("div", button("Try again", () => show()))];
  }
  if (signal.aborted) return;
  const top = inPlace ? scrollY : 0;
  document.querySelector("dialog")?.close();
  fill(main, content).removeAttribute("aria-busy");
  document.title = `${main.querySelector("h1").textContent} · flowrig`;
  document.querySelector("#account").textContent = token.get() ? "Signed in" : "Sign in";
  for (const tab of document.querySelectorAll("nav a")) {
    tab.ariaCurrent = tab.hash === `#/${section === "runs" ? "rigs" : section}` ? "page" : null;
  }
  (main.querySelector("[autofocus]") ?? main.querySelector("h1")).focus({ preventScroll: true });
  scrollTo(0, top);
}

addEventListener("hashchange", () => show());
addEventListener("refresh", () => show({ inPlace: true }));
addEventListener("unauthorized", ({ detail }) => {
  token.clear();
  show({ instead: () => signIn({ refusal: detail }) });
});
// A file that misses the drop zone must not replace the console.
for (const type of ["dragover", "drop"]) {
  addEventListener(type, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
}
show();
