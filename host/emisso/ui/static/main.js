// What every page has: the menu, the Off button, and the alerts.

import { benchPage } from "./bench.js";
import { fill, fixed, h, notice, refresh } from "./dom.js";
import { jobPage } from "./job.js";
import { jobsPage } from "./jobs.js";
import { recordPage, recordsPage } from "./records.js";
import { resultPage } from "./report.js";
import { runPage } from "./run.js";
import { post, watch } from "./server.js";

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
const byId = (id) => document.getElementById(id);
let leaving = new AbortController();
let here = "";
let offCount = 0;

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
  tell(notice("info", "Switching off …"));
  try {
    tell(notice(...(await post("off"))));
    setTimeout(tell, 8000);
  } catch (error) {
    tell(notice("bad", h("strong", {}, "Not switched off. If a heater is on, cut its power. "), error.message));
  }
}

function alerts({ bench, run, silent, crowded }) {
  if (crowded && silent)
    return [["warning", "Too many windows show this page. Click in this one to bring it up to date."]];
  if (silent)
    return [["bad", "No contact with emisso ui: these figures are old. Look at the window in which it was started."]];
  const found = bench.problem && bench.loops.length ? [["bad", `These figures are old. ${bench.problem}`]] : [];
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
  document.title = run?.prompt ? "Your turn · emisso" : "emisso";
});

history.replaceState(null, "", `/${location.hash}`); // the token has done its work, and stays out of bookmarks
byId("off").addEventListener("click", switchOff);
addEventListener("keydown", (event) => {
  if (!event.altKey || event.ctrlKey || event.code !== "KeyO") return;
  event.preventDefault();
  switchOff();
});
// A file that misses its field must not replace the page.
for (const kind of ["dragover", "drop"]) addEventListener(kind, (event) => event.preventDefault());
addEventListener("hashchange", show);
show();
