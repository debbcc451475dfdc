// The Run page: the step to do now. All that it shows is the server's, so a reload loses nothing.

import { speeds, stateBadge } from "./bench.js";
import { attempt, button, fill, fixed, h, link, notice, refresh } from "./dom.js";
import { post, state, watch } from "./server.js";
import { trend } from "./trend.js";

const GO = { ready: "Start the countdown", finish: "Make the report", confirm: "Done", number: "Enter" };
const ENDS = { done: "The run is complete", stopped: "The run was stopped", failed: "The run could not go on" };
const MARKS = { taken: "✓", rejected: "✕", warning: "!" };
const key = (name) => h("kbd", { "aria-hidden": "true" }, name);

export async function runPage(place, _, signal) {
  let shown;
  let replaced = new AbortController();
  signal.addEventListener("abort", () => replaced.abort());
  watch(({ run, bench }) => {
    refresh(place, [run?.number, bench.loops.map((loop) => loop.name)], () => {
      replaced.abort();
      replaced = new AbortController();
      shown = run && runView(replaced.signal);
      return (
        shown?.parts ??
        h(
          "section.card.welcome",
          {},
          h("h1", {}, "No run yet"),
          h("p", {}, "Open a job under ", h("a", { href: link("jobs") }, "Jobs"), ", and start its run."),
        )
      );
    });
    shown?.update(state);
  }, signal);
}

function runView(signal) {
  const [tools, step, progress, actions, trouble, reason, gauge, chart] = Array.from({ length: 8 }, () => h(""));
  const log = h("ol.log", { "aria-label": "Readings and messages, latest first", tabindex: 0 });
  const run = state.run.number;
  const send = (control, name, parameters) => attempt(control, trouble, () => post(name, parameters));
  const seen = () => state.lines.at(-1)?.number ?? 0;
  let logged = 0;
  let lastCue;
  let loopShown;
  let chartEnd = new AbortController();
  signal.addEventListener("abort", () => chartEnd.abort());
  step.className = "step";
  step.ariaLive = "assertive";

  function confirmed(question, label, then, withReason) {
    const input = withReason && h("input", { "aria-label": "Reason", placeholder: "Reason, for the record" });
    const close = () => (fill(reason), step.querySelector("input, button")?.focus());
    const go = h("button.primary", {}, label);
    const onsubmit = (event) => (event.preventDefault(), then(input?.value), close());
    const onkeydown = (event) => event.key === "Escape" && close();
    fill(
      reason,
      h("form.question", { onsubmit, onkeydown }, h("span", {}, question), input, go, button("Cancel", close)),
    );
    (input || go).focus();
  }
  const correct = (how, last) => (text) => send(null, "correct", { run, how, seen: last, reason: text });
  const retake = () => confirmed("Reject the last reading?", "Reject it", correct("retake", seen()), true);
  const skip = () => confirmed("Skip this sample?", "Skip it", correct("skip", seen()));
  const stop = () =>
    confirmed("Stop the run, and switch its heater off?", "Stop it", () => send(null, "stop", { run }));

  function onKey(event) {
    if (event.ctrlKey || event.altKey || event.metaKey) return;
    if (event.repeat && event.key === "Enter") return event.preventDefault(); // a held key confirms nothing
    if (event.target.closest("input, .question")) return;
    const command = state.run.may_correct && { r: retake, s: skip }[event.key.toLowerCase()];
    if (command) (event.preventDefault(), command());
    if (event.key === "Enter" && event.target === document.body) step.querySelector("form")?.requestSubmit();
  }
  addEventListener("keydown", onKey, { signal });

  function prompt({ prompt, asked, shown }) {
    const input =
      prompt.kind === "number" &&
      h("input", {
        inputmode: "decimal",
        autocomplete: "off",
        "aria-label": `Value in ${prompt.unit}`,
        placeholder: prompt.default,
      });
    const onsubmit = async (event) => {
      event.preventDefault();
      await send(event.submitter, "answer", { run, asked, line: input ? input.value : "" });
      if (input) input.value = ""; // a doubted number must really be typed again
    };
    return [
      h("p.eyebrow", {}, "Your turn"),
      h("p.now", {}, prompt.text),
      h(
        "form.answer",
        { onsubmit },
        input,
        input && h("span", {}, prompt.unit),
        h("button.primary", {}, GO[prompt.kind], prompt.kind !== "number" && key("Enter")),
      ),
      prompt.kind === "ready" &&
        h(
          "p.quiet",
          {},
          state.bench.speed
            ? "A simulated hand will present the surface."
            : "Or press the instrument's button, and present the surface at once.",
        ),
      input && shown != null && h("p.quiet", {}, `The simulated instrument shows ${shown.toFixed(2)}.`),
    ];
  }

  function ended({ state: how, message, result, again, left_on: leftOn }) {
    const resume = (event) => attempt(event.target, trouble, () => post("start", again));
    return [
      h("p.now", {}, ENDS[how]),
      message && notice(how === "failed" ? "bad" : "info", message),
      leftOn && notice("warning", leftOn),
      h(
        ".buttons",
        {},
        result
          ? button("Open the report", () => (location.hash = link("result", { key: result })), "primary")
          : again && button("Resume", resume, "", { "data-heats": true }),
        again && h("a", { href: link("job", { method: again.method, path: again.path }) }, "Back to the job"),
      ),
    ];
  }

  function now(view) {
    if (view.state in ENDS) return ended(view);
    if (view.state === "stopping") return h("p.now", {}, "Stopping …");
    if (view.prompt) return prompt(view);
    if (view.cue && !view.stand_in) {
      const words = {
        countdown: view.cue.seconds,
        present: "Present it now, and hold it still",
        remove: "Take it away",
      };
      return [h("p.eyebrow", {}, view.instruction), h(`p.cue.${view.cue.kind}`, {}, words[view.cue.kind])];
    }
    return [h("p.eyebrow", {}, "Nothing to do just now"), h("p.now", {}, view.progress?.stage ?? "Getting ready …")];
  }

  function update({ run: view, bench, lines, stale }) {
    const active = !(view.state in ENDS);
    const asking = view.prompt;
    if (refresh(step, [view.state, asking ? view.asked : [view.cue, view.progress?.stage]], () => now(view))) {
      if (asking) fill(trouble);
      if (!active) fill(reason);
      // Never Resume: a stray Enter after Off must not heat again.
      const free = !reason.firstChild && document.activeElement.id !== "off";
      if (free) step.querySelector("input, button:not([data-heats])")?.focus({ preventScroll: true });
    }
    const cue = JSON.stringify(view.cue);
    if (cue !== lastCue && lastCue && view.cue && !view.stand_in) beep(view.cue.kind);
    lastCue = cue;
    const standing = active ? progressWords(view) : [];
    refresh(
      progress,
      standing,
      () =>
        (standing.length && [
          view.stage &&
            h("progress", { max: view.stage.steps, value: view.stage.step - 1, "aria-label": "Steps done" }),
          h("p.quiet", {}, standing.join(" · ")),
        ]) ||
        null,
    );
    refresh(
      actions,
      [active, view.corrects, view.stand_in],
      () =>
        active &&
        h(
          ".buttons.actions",
          {},
          view.corrects && [
            button(["Reject the last reading", key("R")], retake, "corrects"),
            button(["Skip this sample", key("S")], skip, "corrects"),
          ],
          view.stand_in === false &&
            button("Let the simulated operator finish", (event) => send(event.target, "hand_over")),
          button("Stop the run", stop),
        ),
    );
    for (const control of actions.querySelectorAll(".corrects")) control.disabled = !view.may_correct;
    refresh(tools, [bench.speed, active], () => active && bench.speed && speeds(bench, trouble));
    for (const line of lines.filter((each) => each.number > logged)) {
      log.prepend(h(`li.${line.tone}`, {}, h("span.mark", {}, MARKS[line.tone]), line.text));
      logged = line.number;
    }
    while (log.children.length > lines.length) log.lastChild.remove();
    const loop =
      bench.loops.find((each) => each.on && each.number === loopShown) ??
      bench.loops.find((each) => each.on) ??
      bench.loops[(loopShown ?? 1) - 1];
    if (!loop) return;
    refresh(gauge, [loop, stale], () =>
      h(
        ".spread",
        {},
        h(".reading.small.live", {}, fixed(loop.reading_c, 2), h("small", {}, " °C")),
        stateBadge(loop, stale),
      ),
    );
    loopShown = loop.number;
    refresh(chart, loopShown, () => {
      chartEnd.abort();
      chartEnd = new AbortController();
      return trend(loopShown, 14, chartEnd.signal);
    });
  }

  const parts = [
    h(".spread", {}, h("h1", {}, state.run.title), tools),
    h("section.card", { "aria-label": "The step to do now" }, step, trouble, progress, actions, reason),
    h(".halves", {}, h("section.card", {}, h("h2", {}, "Readings"), log), h("section.card", {}, gauge, chart)),
  ];
  return { parts, update };
}

function progressWords({ stage, progress, prompt, cue }) {
  const words = stage ? [`Step ${stage.step} of ${stage.steps}`] : [];
  if (stage?.left_s != null) {
    const minutes = Math.ceil(stage.left_s / 60);
    const hours = Math.floor(minutes / 60);
    const more = stage.cool_downs
      ? `, plus ${stage.cool_downs > 1 ? `${stage.cool_downs} cool-downs` : "a cool-down"}`
      : "";
    words.push(`${hours ? `${hours} h ` : ""}${minutes % 60} min left${more}`);
  }
  if (progress?.left_s != null && !progress.steps && !prompt && !cue)
    words.push(`Ready within ${Math.ceil(progress.left_s)} s`);
  return words;
}

let audio;

/** The operator's eyes are on the sample. */
function beep(kind) {
  if (!navigator.userActivation?.hasBeenActive) return;
  audio ??= new AudioContext();
  const tone = new OscillatorNode(audio, { frequency: { countdown: 660, present: 990, remove: 440 }[kind] });
  tone.connect(new GainNode(audio, { gain: 0.1 })).connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + (kind === "countdown" ? 0.08 : 0.3));
}
