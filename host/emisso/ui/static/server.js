// The server's requests, and its stream of events.

const SILENT_MS = 4000; // it speaks every second
const OLD_S = 4; // it reads the instrument twice a second
const MOST_LINES = 2000;

let waiting = new AbortController();

/** Give up all other requests: a browser opens only six connections, and Off must have one. */
export function makeWayForOff() {
  waiting.abort();
  waiting = new AbortController();
}

async function request(path, options) {
  const signal = path === "off" ? null : waiting.signal;
  let response;
  try {
    response = await fetch(`/api/${path}`, { ...options, signal });
  } catch {
    if (signal?.aborted) throw new Error("Off came first, so this has had no answer. It may yet have been done.");
    throw new Error("emisso ui does not answer. Look at the window in which it was started.");
  }
  const text = await response.text();
  if (response.ok) return JSON.parse(text);
  throw new Error(text.startsWith("{") ? JSON.parse(text).error : text);
}

export const get = (name, parameters = {}) => request(`${name}?${new URLSearchParams(parameters)}`);
export const post = (name, parameters = {}) => request(name, { method: "POST", body: JSON.stringify(parameters) });
export const upload = (path, file) =>
  request(`upload?${new URLSearchParams({ path, name: file.name })}`, { method: "POST", body: file });

/** `silent` if the server is not heard, and `stale` if the loops' figures are not of now. */
export const state = { bench: null, run: null, lines: [], silent: false, crowded: false, stale: true };
const watchers = new Set();
let stream;
let heardAt = performance.now();

/** Call `watcher` now and on every change, until `signal` ends it. */
export function watch(watcher, signal) {
  if (signal?.aborted) return;
  watchers.add(watcher);
  signal?.addEventListener("abort", () => watchers.delete(watcher));
  if (state.bench) watcher(state);
}

function tell() {
  state.silent = performance.now() - heardAt > SILENT_MS;
  state.stale = state.silent || !state.bench || Boolean(state.bench.problem) || state.bench.age_s > OLD_S;
  if (state.bench) for (const watcher of watchers) watcher(state);
}

function listen() {
  stream?.close();
  state.crowded = false;
  stream = new EventSource("/api/events");
  stream.onmessage = (event) => {
    const { bench, run, lines } = JSON.parse(event.data);
    const kept = run?.number === state.run?.number ? state.lines : [];
    const fresh = lines.filter((line) => line.number > (kept.at(-1)?.number ?? 0));
    Object.assign(state, { bench, run, lines: [...kept, ...fresh].slice(-MOST_LINES) });
    heardAt = performance.now();
    tell();
  };
  stream.addEventListener("crowded", () => {
    stream.close();
    state.crowded = true;
  });
}

listen();
setInterval(tell, 1000);
addEventListener("focus", () => stream.readyState === EventSource.CLOSED && listen());
