import { Problem, claims, request, token } from "../api.js";
import { h, refresh } from "../dom.js";
import { field, form } from "../parts/forms.js";
import { button, facts, heading, notice } from "../parts/layout.js";

async function submit({ bearer }) {
  if (!/^[\w.-]+$/.test(bearer)) throw new Problem("This is not a token. Paste the whole line that flowrig token prints.");
  await request("rigs", { query: { limit: 1 }, bearer });
  token.set(bearer);
  if (location.hash === "#/sign-in") location.hash = "#/rigs";
  else refresh();
}

function signOut() {
  token.clear();
  refresh();
}

export function signIn({ refusal }) {
  if (token.get()) {
    const { sub, lab, role } = claims();
    return h("section.card.stack.narrow", heading("Signed in"),
      facts([["Name", sub], ["Lab", lab], ["Role", role]]), h("div", button("Sign out", signOut)));
  }
  const hint = "Your lab's admin makes one with flowrig token. It is kept until you close this tab. A flowrig without a key needs none.";
  return h("section.card.stack.narrow", heading("Sign in"),
    refusal && notice("warn", "Sign in again", [refusal]),
    form(field("Token", "bearer", "", { type: "password", required: true, autofocus: true, hint }), "Sign in", submit));
}
