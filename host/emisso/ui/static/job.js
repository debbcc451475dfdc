// A job's page: its form, saving it, and running it.

import { attempt, button, fill, h, link, notice, refresh } from "./dom.js";
import { Form } from "./form.js";
import { fromServer, Slot, toServer } from "./keys.js";
import { get, post, state } from "./server.js";

const CHECK_AFTER_MS = 300;
/** What has been typed and not saved, by job, so that a look at the bench loses nothing. */
const drafts = new Map();
addEventListener("beforeunload", (event) => drafts.size && event.preventDefault());

export async function jobPage(place, parameters, signal) {
  const opened = await get("job", parameters);
  const { method } = opened;
  let draftKey = link("job", parameters);
  const restored = drafts.has(draftKey);
  const job = drafts.get(draftKey) ?? {
    path: opened.path,
    opened: opened.path,
    revision: opened.revision,
    keys: fromServer(opened.keys),
  };
  for (const { key, node, required } of opened.form.fields) {
    if (required && node.choices?.length === 1 && !job.keys.has(key)) job.keys.set(key, node.choices[0]);
  }
  const [trouble, standing, actions, names] = [
    h(""),
    h("span.quiet", { role: "status" }),
    h(".buttons"),
    h("datalist", { id: "job-files" }),
  ];
  const about = () => ({ method: method.name, path: job.path });
  const switches = {};
  let timer;
  let asked = 0;

  job.root = new Slot(
    () => job.keys,
    (keys) => (job.keys = keys),
  );
  job.changed = () => {
    drafts.set(draftKey, job);
    clearTimeout(timer);
    timer = setTimeout(() => check().catch((error) => fill(trouble, notice("bad", error.message))), CHECK_AFTER_MS);
    tell();
  };
  const form = new Form(opened.form, job);

  function tell() {
    const count = form.problems.length;
    const saved = drafts.has(draftKey) || !job.revision ? "Not saved" : "Saved";
    standing.textContent = count ? `${saved}; ${count} to fill in or correct` : saved;
  }

  async function check() {
    const mine = ++asked;
    const { problems, live } = await post("check", { ...about(), keys: toServer(job.keys) });
    if (mine === asked) {
      form.showProblems(problems);
      offer(live);
      tell();
    }
    return problems;
  }

  async function save() {
    if (job.revision && !drafts.has(draftKey)) return;
    const { keys } = job;
    const saved = await post("save", { ...about(), keys: toServer(keys), opened: job.opened, revision: job.revision });
    drafts.delete(draftKey);
    Object.assign(job, saved, { opened: saved.path });
    draftKey = link("job", about());
    if (keys !== job.keys) drafts.set(draftKey, job); // typed meanwhile
    if (!signal.aborted) history.replaceState(null, "", draftKey);
    tell();
  }

  /** Save a job that has no problems, and go on with `then`, which gives the next page. */
  const saving = (then) => (event) =>
    attempt(event.currentTarget, trouble, async () => {
      form.strict = true;
      const problems = await check();
      if (problems.length) {
        form.showProblems(problems);
        const first = form.element.querySelector(".wrong");
        first.scrollIntoView({ block: "center" });
        return form.focus(first.dataset.key);
      }
      await save();
      const next = await then();
      if (!signal.aborted) location.hash = next;
    });
  const compute = (write) => saving(async () => link("result", { key: await post("compute", { ...about(), write }) }));
  const start = (resume) =>
    saving(async () => {
      if (!state.bench.loops.length && !state.bench.port) {
        throw new Error("No instrument is connected. Plug it in, or open the simulated bench on the Bench page.");
      }
      await post("start", { ...about(), switches, resume });
      return link("run");
    });

  /** `live` is null while the job cannot tell. */
  function offer(live) {
    if (live === null && actions.firstChild) return;
    const toggle = ([name, words]) =>
      h(
        "label.switch",
        {},
        h("input", {
          type: "checkbox",
          checked: switches[name],
          onchange: ({ target }) => (switches[name] = target.checked),
        }),
        words,
      );
    refresh(actions, live ?? method.live, () =>
      (live ?? method.live)
        ? [
            method.switches.map(toggle),
            button("Resume", start(true), "", { title: "Go on with this job's interrupted run" }),
            button("Start the run", start(false), "primary"),
          ]
        : [button("Preview", compute(false)), button("Issue the report", compute(true), "primary")],
    );
  }

  const rename = ({ target }) => ((job.path = target.value.trim()), drafts.set(draftKey, job), tell());
  const discard = () => (drafts.delete(draftKey), dispatchEvent(new HashChangeEvent("hashchange")));
  const saveButton = button("Save", () => attempt(saveButton, trouble, save));
  fill(
    place,
    h(
      ".spread",
      {},
      h("", {}, h("h1", {}, method.title), h("p.quiet", {}, method.summary)),
      h("label.path", {}, "Job file", h("input", { value: job.path, oninput: rename })),
    ),
    restored && notice("info", "These are your unsaved changes. ", button("Discard them", discard, "plain")),
    form.element,
    names,
    h("footer", {}, trouble, h(".spread", {}, h(".buttons", {}, saveButton, standing), actions)),
  );
  offer(null);
  get("files", { path: job.path }).then(
    (files) =>
      fill(
        names,
        files.map((value) => h("option", { value })),
      ),
    () => {},
  );
  await attempt(null, trouble, check);
}
