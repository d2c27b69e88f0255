// Forms that show the server's refusal where it was asked for.

import { Problem } from "../api.js";
import { fill, h } from "../dom.js";
import { button, notice, problem } from "./layout.js";

let count = 0;

/** An input; with `rows` a text area; with `options`, pairs of value and text, a choice. */
export function field(label, name, value, { hint, options, ...attributes } = {}) {
  const id = `field-${++count}`;
  const tag = options ? "select" : attributes.rows ? "textarea" : "input";
  const control = h(tag, { id, name, autocomplete: "off", "aria-describedby": hint && `${id}-hint`, ...attributes },
    options?.map(([key, text]) => h("option", { value: key }, text)));
  if (value != null) control.value = value;
  return h("div.field",
    h("label", { for: id }, label), control, hint && h("span.soft", { id: `${id}-hint` }, hint));
}

export const numberField = (label, name, value, more) => field(label, name, value, { type: "number", step: "any", ...more });
export const fields = (...content) => h("div.fields", content);

/** `submit` gets the trimmed texts by name. It may give a text to show, or throw a Problem. */
export function form(content, action, submit, ...others) {
  const outcome = h("div", { role: "status", hidden: true });
  const go = h("button.primary", action);
  const element = h("form.stack", { onsubmit }, content, outcome, h("div.row", go, others));

  async function onsubmit(event) {
    event.preventDefault();
    const texts = [...new FormData(element)].filter(([, value]) => typeof value === "string");
    let [shown, places] = [null, []];
    go.disabled = true;
    try {
      const done = await submit(Object.fromEntries(texts.map(([name, value]) => [name, value.trim()])));
      shown = typeof done === "string" && notice("good", null, [done]);
    } catch (error) {
      shown = problem(error);
      if (error instanceof Problem) places = error.errors.map((fault) => fault.place);
    }
    go.disabled = false;
    if (document.activeElement === document.body) go.focus();
    for (const control of element.elements) control.ariaInvalid = control.name && places.includes(control.name) ? "true" : null;
    fill(outcome, shown).hidden = !shown;
  }
  return element;
}

/** A form in a dialog, which closes when `submit` succeeds. */
export function ask(title, content, action, submit) {
  const dialog = h("dialog", { "aria-label": title, onclose: () => dialog.remove() });
  const done = async (values) => {
    await submit(values);
    dialog.close();
  };
  document.body.append(fill(dialog, form([h("h2", title), content], action, done, button("Cancel", () => dialog.close()))));
  dialog.showModal();
}
