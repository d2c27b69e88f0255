// What pages are made of.

import { get } from "../api.js";
import { fill, h } from "../dom.js";

const TONES = {
  accepted: "good", pass: "good", live: "good", issued: "good",
  incomplete: "warn", outlier: "warn", silent: "warn", "conditional pass": "warn", "simulated data": "warn",
  rejected: "bad", fail: "bad", "conditional fail": "bad", draft: "info",
  overdue: "bad", recalled: "bad", "beyond U": "bad", "within U": "good", pending: "warn",
  open: "info", consistent: "good", inconclusive: "warn", "not consistent": "warn",
};

export const link = (path, text, kind = "") => h(`a${kind}`, { href: `#/${path}` }, text);
export const button = (text, onclick, attributes) => h("button", { type: "button", onclick, ...attributes }, text);
export const badge = (text) => text && h(`span.badge.${TONES[text] ?? "plain"}`, text);
export const empty = (title, ...help) => h("div.stack.empty", h("strong", title), help.map((line) => h("p", line)));
export const dotted = (...parts) => parts.filter(Boolean).flatMap((part, n) => (n ? [" · ", part] : [part]));

export const heading = (title, { about, badges = [], actions } = {}) =>
  h("header.row.apart",
    h("div", h("div.row", h("h1", { tabindex: -1 }, title), badges.map(badge)), about && h("p.soft", about)),
    h("div.row", actions));

export const card = (title, ...content) => h("section.card.stack", title && h("h2", title), content);

export const notice = (tone, title, lines) =>
  lines.length > 0 &&
  h(`div.notice.stack.${tone}`, title && h("strong", title),
    lines.length > 1 ? h("ul", lines.map((line) => h("li", line))) : h("p", lines[0]));

export function problem({ message, errors = [] }) {
  const faults = errors.map((fault) => [fault.place, fault.message].filter(Boolean).join(": "));
  return h("div", { role: "alert" }, notice("bad", null, faults.length > 1 ? faults : [message]));
}

export const facts = (pairs) =>
  h("dl", pairs.filter(([, value]) => value).map(([name, value]) => [h("dt", name), h("dd", value)]));

export const readout = (title, value, after, note) =>
  h("div.card.stack.readout", h("span.soft", title), h("strong", value, " ", h("small.whole", after)), h("span.soft", note));

/** A column is [title, the cell of a row, its class]. */
export function table(columns, rows) {
  const shown = columns.filter(Boolean);
  const head = h("tr", shown.map(([title, , kind]) => h("th", { scope: "col", class: kind }, title)));
  const body = rows.map((row) => h("tr", shown.map(([, cell, kind]) => h("td", { class: kind }, cell(row)))));
  return h("div.scroll", h("table", h("thead", head), h("tbody", body)));
}

/** `pageAt` gives the `items` and `next` of a cursor. `draw` may fetch what its items need. Null for no items. */
function pager(pageAt, size, draw, [back, on] = ["Newer", "Older"]) {
  const holder = h("div.stack");
  /** `cursors` has one for each page up to this, as a page only leads on. */
  const turn = async (cursors) => {
    const { items, next, total } = await pageAt(cursors.at(-1));
    const before = (cursors.length - 1) * size;
    if (!items.length && !before) return null;
    const step = (text, to, disabled) =>
      button(text, () => turn(to).catch((error) => holder.append(problem(error))), { disabled });
    return fill(holder, await draw(items), Boolean(next || before) && h("div.row",
      step(back, cursors.slice(0, -1), !before), step(on, [...cursors, next], !next),
      h("span.soft", `${before + 1} to ${before + items.length}${total ? ` of ${total}` : ""}`)));
  };
  return turn([undefined]);
}

/** A list of the API's, fetched `query.limit` at a time. */
export const listed = (path, query, draw, labels) =>
  pager((cursor) => get(path, { ...query, cursor }), query.limit, draw, labels);

/** A long list that is at hand, so many at a time. */
export function paged(all, size, draw) {
  const pageAt = (first = 0) =>
    ({ items: all.slice(first, first + size), next: first + size < all.length && first + size, total: all.length });
  return pager(pageAt, size, draw);
}
