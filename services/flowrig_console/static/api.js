// The public API. The token stays in this tab, and travels only in the Authorization header.

const KEY = "flowrig.token";

export const token = {
  get: () => sessionStorage.getItem(KEY),
  set: (text) => sessionStorage.setItem(KEY, text),
  clear: () => sessionStorage.removeItem(KEY),
};

/** For display only: the server checks the signature. */
export function claims() {
  try {
    const bytes = atob(token.get().split(".")[1].replaceAll("-", "+").replaceAll("_", "/"));
    return JSON.parse(new TextDecoder().decode(Uint8Array.from(bytes, (each) => each.charCodeAt(0))));
  } catch {
    return {};
  }
}

export class Problem extends Error {
  constructor(detail, status = 0, errors = []) {
    super(detail);
    Object.assign(this, { status, errors });
  }
}

/** Nothing of a request that gets a 429 was carried out, so it is sent again, a few times, if the wait is short. */
async function answer(url, options, retries = 4) {
  const response = await fetch(url, options).catch(() => {
    throw new Problem("flowrig does not answer. Check that it is running and that the network is up, then try again.");
  });
  const seconds = Number(response.headers.get("Retry-After") ?? 1);
  if (response.status !== 429 || !retries || !(seconds <= 5)) return response;
  await pause(seconds * (1 + Math.random()));
  return answer(url, options, retries - 1);
}

export async function request(path, { query = {}, json, bearer = token.get(), headers = {}, ...options } = {}) {
  const pairs = Object.entries(query).flatMap(([name, value]) => [value ?? []].flat().map((each) => [name, each]));
  const search = String(new URLSearchParams(pairs));
  if (bearer) headers.Authorization = `Bearer ${bearer}`;
  if (json !== undefined) [headers["Content-Type"], options.body] = ["application/json", JSON.stringify(json)];
  const response = await answer(`/v1/${path}${search && "?"}${search}`, { headers, cache: "no-store", ...options });
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  if (response.status === 401 && bearer === token.get()) {
    dispatchEvent(new CustomEvent("unauthorized", { detail: bearer && problem.detail }));
  }
  throw new Problem(problem.detail ?? `The server answered ${response.status}.`, response.status, problem.errors);
}

export const get = async (path, query) => (await request(path, { query })).json();
export const send = async (method, path, json) => (await request(path, { method, json })).json();

/** Every page of a list that stays short. */
export async function list(path, query) {
  const items = [];
  let cursor = null;
  do {
    const page = await get(path, { ...query, limit: 1000, cursor });
    items.push(...page.items);
    cursor = page.next;
  } while (cursor);
  return items;
}

export async function download(path, format, name) {
  const href = URL.createObjectURL(await (await request(path, { query: { format } })).blob());
  Object.assign(document.createElement("a"), { href, download: `${name}.${format}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Server-sent events until the server ends them. EventSource cannot send a token. */
export async function* events(path, query, signal) {
  const reader = (await request(path, { query, signal })).body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const blocks = (rest + chunk.value).split(/\r?\n\r?\n/);
    rest = blocks.pop();
    for (const block of blocks) {
      const data = block.split(/\r?\n/).filter((line) => line.startsWith("data:"));
      if (data.length) yield JSON.parse(data.map((line) => line.slice(5)).join("\n"));
    }
  }
}

export const pause = (seconds) => new Promise((resolve) => setTimeout(resolve, 1000 * seconds));

/** Takes a step again and again, until the page is left or the step returns true. */
export async function repeat(signal, seconds, step, failed) {
  while (!signal.aborted) {
    try {
      if (await step()) return;
    } catch (error) {
      if (!signal.aborted) failed(error);
    }
    await pause(seconds);
  }
}
