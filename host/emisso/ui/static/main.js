// What every page has: the menu, the Off button, and the alerts.

import { benchPage } from "./bench.js";
import { button, fill, fixed, h, notice, refresh } from "./dom.js";
import { jobPage } from "./job.js";
import { jobsPage } from "./jobs.js";
import { recordPage, recordsPage } from "./records.js";
import { resultPage } from "./report.js";
import { runPage } from "./run.js";
import { makeWayForOff, post, watch } from "./server.js";

// Each page, and the entry of the menu that it belongs to.
const PAGES = {
  bench: [benchPage, "bench"],
  run: [runPage, "run"],
  jobs: [jobsPage, "jobs"],
  job: [jobPage, "jobs"],
  result: [resultPage, "jobs"],
  records: [recordsPage, "records"],
  record: [recordPage, "records"],
};
const OFF_OVERDUE_MS = 3000;
const OFF_SHOWN_MS = 8000;
const byId = (id) => document.getElementById(id);
let leaving = new AbortController();
let here = "";
let offCount = 0;
let wasOn = false;

function show() {
  const [name, query] = location.hash.slice(2).split("?");
  const [page, menu] = Object.hasOwn(PAGES, name) ? PAGES[name] : PAGES.bench;
  leaving.abort();
  leaving = new AbortController();
  here = menu;
  for (const entry of document.querySelectorAll("nav a"))
    entry.ariaCurrent = entry.hash === `#/${menu}` ? "page" : null;
  const place = h(".page", {}, h("p.quiet", {}, "One moment …"));
  fill(document.querySelector("main"), place);
  scrollTo(0, 0);
  const parameters = Object.fromEntries(new URLSearchParams(query));
  page(place, parameters, leaving.signal).catch((error) => fill(place, notice("bad", error.message)));
}

async function switchOff() {
  const mine = ++offCount;
  const tell = (...what) => mine === offCount && fill(byId("told"), what);
  const dismiss = button("Dismiss", () => tell(), "plain");
  const cutPower = (state) => h("strong", {}, `${state} If a heater is on, cut its power. `);
  tell(notice("info", "Switching off …"));
  const overdue = setTimeout(() => {
    makeWayForOff();
    tell(notice("bad", cutPower("Not switched off yet."), "The instrument or emisso ui is slow to answer."));
  }, OFF_OVERDUE_MS);
  try {
    const [tone, text] = await post("off");
    tell(notice(tone, text, " ", tone !== "good" && dismiss));
    if (tone === "good") setTimeout(tell, OFF_SHOWN_MS);
  } catch (error) {
    tell(notice("bad", cutPower("Not switched off."), error.message, " ", dismiss));
  } finally {
    clearTimeout(overdue);
  }
}

function alerts({ bench, run, silent, crowded, stale }) {
  if (crowded && silent)
    return [["warning", "Too many windows show this page. Click in this one to bring it up to date."]];
  if (silent)
    return [["bad", "No contact with emisso ui: these figures are old. Look at the window in which it was started."]];
  const why = bench.problem || "The instrument is slow to answer.";
  const found = stale && bench.loops.length ? [["bad", `These figures are old. ${why}`]] : [];
  if (here !== "bench") {
    for (const loop of bench.loops) found.push(["bad", loop.trip], ["warning", loop.warning]);
  }
  if (here !== "run" && run?.prompt) found.push(["info", "The run is waiting for you. ", "#/run"]);
  if (here !== "run" && run?.state === "failed" && !run.seen) found.push(["bad", "The run has stopped. ", "#/run"]);
  return found.filter(([, text]) => text);
}

let failureSeen = 0;

watch((state) => {
  const { bench, run, stale } = state;
  if (here === "run" && run?.state === "failed") failureSeen = run.number;
  document.body.classList.toggle("stale", stale);
  document.body.classList.toggle("silent", state.silent);
  const on = bench.loops.some((loop) => loop.on);
  if (on && !wasOn) byId("told").querySelector(".good")?.remove(); // "Switched off" no longer holds
  wasOn = on;
  byId("simulated").hidden = !bench.simulated;
  const glance = bench.loops
    .map((loop) => `${fixed(loop.reading_c, 1)} °C ${stale ? "(old)" : loop.state}`)
    .join(" · ");
  refresh(byId("glance"), glance, () => glance);
  const found = alerts({ ...state, run: run && { ...run, seen: run.number === failureSeen } });
  refresh(byId("alerts"), found, () =>
    found.map(([tone, text, href]) => notice(tone, text, href && h("a", { href }, "Go to the run"))),
  );
  const running = ["running", "stopping"].includes(run?.state);
  document.querySelector('nav a[href="#/run"]').classList.toggle("busy", running);
  const tripped = bench.loops.some((loop) => loop.trip);
  document.title = tripped ? "Tripped · emisso" : run?.prompt ? "Your turn · emisso" : "emisso";
});

history.replaceState(null, "", `/${location.hash}`); // the token has done its work, and stays out of bookmarks
byId("off").addEventListener("click", switchOff);
addEventListener("keydown", (event) => {
  if (!event.altKey || event.ctrlKey || event.code !== "KeyO") return;
  event.preventDefault();
  switchOff();
});
// The bar grows with its alerts, and must not cover a dialog or the field that has the focus.
new ResizeObserver(([{ target }]) => document.documentElement.style.setProperty("--bar", `${target.offsetHeight}px`)).observe(
  document.querySelector(".top"),
);
// A file that misses its field must not replace the page.
for (const kind of ["dragover", "drop"]) addEventListener(kind, (event) => event.preventDefault());
addEventListener("hashchange", show);
show();
