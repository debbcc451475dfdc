// The Bench page: each loop, large, with its trend and its controls.

import { attempt, button, fill, fixed, h, link, notice, parseNumber, refresh } from "./dom.js";
import { post, watch } from "./server.js";
import { trend } from "./trend.js";

const SIGNS = { off: "○", on: "◐", stable: "✓", tuning: "◐", tripped: "✕", reading: "●" };

export async function benchPage(place, _, signal) {
  const [head, loops, trouble] = [h(""), h(".loops"), h("")];
  let cards = [];
  let replaced = new AbortController();
  signal.addEventListener("abort", () => replaced.abort());
  fill(place, head, trouble, loops);
  watch((state) => {
    const { bench } = state;
    const empty = !bench.loops.length;
    refresh(head, [empty && bench.problem, bench.instrument, bench.port, bench.speed, bench.warnings], () =>
      empty ? offer(bench, trouble) : heading(bench, trouble),
    );
    refresh(
      loops,
      bench.loops.map((loop) => loop.name),
      () => {
        replaced.abort();
        replaced = new AbortController();
        cards = bench.loops.map((loop) => card(loop, bench.loops.length > 1 ? 15 : 24, replaced.signal));
        return cards.map((each) => each.element);
      },
    );
    bench.loops.forEach((loop, index) => cards[index].update(loop, state.stale));
  }, signal);
}

function offer(bench, trouble) {
  const simulate = (then) => (event) =>
    attempt(event.target, trouble, async () => {
      await post("simulate", { on: true });
      await then?.();
    });
  const measure = async () => {
    await post("start", await post("example", { kind: "measure" }));
    location.hash = link("run");
  };
  return h(
    "section.card.welcome",
    {},
    h("h1", {}, "No instrument is connected"),
    h("p.quiet", {}, bench.problem || "Looking for it …"),
    h(
      "p",
      {},
      "Until there is one, try the simulated bench. It runs the real firmware on a model of the heaters, and all that it gives is marked as simulated.",
    ),
    h(
      ".buttons",
      {},
      button("Measure the example samples", simulate(measure), "primary"),
      button("Open the simulated bench", simulate()),
    ),
    h("p.quiet", {}, "Jobs that work from files need no instrument: see ", h("a", { href: link("jobs") }, "Jobs"), "."),
  );
}

export function speeds(bench, trouble) {
  const choose = (times) => (event) => attempt(event.target, trouble, () => post("speed", { times }));
  const choices = bench.speeds.map((times) =>
    button(times === bench.speeds.at(-1) ? "Fastest" : `${times}×`, choose(times), "small", {
      "aria-pressed": String(times === bench.speed),
    }),
  );
  return h(
    ".buttons",
    {},
    h("span.quiet", {}, "Simulated time"),
    h(".segments", { role: "group", "aria-label": "Simulated time" }, choices),
  );
}

function heading(bench, trouble) {
  const leave = (event) => attempt(event.target, trouble, () => post("simulate", { on: false }));
  const about = bench.speed
    ? "Simulated: no real heater is on."
    : [bench.instrument, bench.port].filter(Boolean).join(" on ");
  return [
    h(
      ".spread",
      {},
      h("", {}, h("h1", {}, "Bench"), h("p.quiet", {}, about)),
      bench.speed && h(".buttons", {}, speeds(bench, trouble), button("End the simulation", leave, "small")),
    ),
    bench.warnings.map((text) => notice("warning", text)),
  ];
}

export function stateBadge(loop, stale) {
  return stale
    ? h("span.state.old", {}, "? Old figures")
    : h(`span.state.${loop.state}`, {}, `${SIGNS[loop.state]} ${loop.words}`);
}

function card(first, height, signal) {
  const [now, figures, messages, trouble] = [h(""), h("dl.figures.live"), h(""), h("")];
  const name = `${first.name}, loop ${first.number}`;
  const element = h(
    "section.card.loop",
    { "aria-label": name },
    messages,
    h(
      ".side",
      {},
      h("h2", {}, first.name, h("span.quiet", {}, ` loop ${first.number}`)),
      now,
      h("", {}, figures, controls(first, trouble), trouble),
    ),
    trend(first.number, height, signal),
  );
  const refusal = h("");
  const clear = (event) => attempt(event.target, refusal, () => post("clear", { loop: first.number }));

  function update(loop, stale) {
    const facts = [
      ["Setpoint", loop.on ? loop.setpoint_c : null, 2, "°C"],
      ["Power", loop.power_percent, 0, "%"],
      ["Instability", loop.instability_k, 3, "K"],
      ["Drift", loop.drift_k_min, 3, "K/min"],
    ].filter(([, value]) => value != null || loop.can.includes("tune"));
    const limits = [
      ["Cutout", loop.cutout_c, 1, "°C"],
      ["Power limit", loop.power_limit_percent, 0, "%"],
      ["Limit sensor", loop.limit_reading_c, 1, "°C"],
      ["Ramp", loop.rate_k_min || null, 1, "K/min"],
    ];
    facts.push(...limits.filter(([, value]) => value != null));
    refresh(now, [loop, stale], () => [
      h(".reading.live", {}, fixed(loop.reading_c, loop.reading_c < 999.99 ? 2 : 1), h("small", {}, " °C")),
      h("p", {}, stateBadge(loop, stale)),
      loop.note && h("p.quiet", {}, loop.note),
    ]);
    refresh(figures, facts, () =>
      facts.map(([label, value, digits, unit]) =>
        h("", {}, h("dt", {}, label), h("dd", {}, value == null ? "–" : `${fixed(value, digits)} ${unit}`)),
      ),
    );
    refresh(messages, [loop.trip, loop.warning], () => [
      loop.trip && notice("bad", h("p", {}, loop.trip), button("Clear the trip", clear)),
      loop.trip && fill(refusal),
      loop.warning && notice("warning", loop.warning),
    ]);
  }
  return { element, update };
}

function controls({ number: loop, can, range_c: range }, trouble) {
  if (!can.includes("set")) return null;
  const box = (label, placeholder) =>
    h("label", {}, label, h("input", { inputmode: "decimal", autocomplete: "off", placeholder }));
  const [setpoint, rate, cutout] = [
    box("New setpoint, °C", range?.join(" to ")),
    box("New ramp, K/min", "0 for none"),
    box("New cutout, °C", null),
  ];
  const read = (label, needed) => {
    const text = label.control.value;
    if (!text.trim() && !needed) return null;
    if (parseNumber(text) === undefined) throw new Error(`Type a number under “${label.textContent}”.`);
    return parseNumber(text);
  };
  const set = (event) => {
    event.preventDefault();
    attempt(event.submitter, trouble, () =>
      post("hold", { loop, setpoint_c: read(setpoint, true), rate_k_min: read(rate), cutout_c: read(cutout) }),
    );
  };
  const tune = (event) =>
    attempt(event.target, trouble, async () => {
      await post("tune", { loop, target_c: read(setpoint, true) });
      location.hash = link("run");
    });
  const off = () =>
    attempt(null, trouble, async () => {
      const [tone, text] = await post("off", { loop }).catch((error) => ["bad", `Not switched off. ${error.message}`]);
      if (tone !== "good") fill(trouble, notice(tone, text));
    });
  return h(
    "form",
    { onsubmit: set },
    h(
      ".controls",
      {},
      setpoint,
      h("button.primary", {}, "Set"),
      can.includes("tune") && button("Tune", tune, "", { title: "Find the loop's gains at this temperature" }),
      button("Loop off", off),
    ),
    can.includes("ramp") && h("details", {}, h("summary", {}, "Ramp and cutout"), h(".controls", {}, rate, cutout), h("p.help", {}, "Set applies them. An empty field changes nothing.")),
  );
}
