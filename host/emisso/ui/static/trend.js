// A loop's trend. The server thins it to about a point a pixel, so the page holds no more than that.

import { button, fixed, h } from "./dom.js";
import { get, state } from "./server.js";

const SPANS = { "10 min": 600, "1 h": 3600, "6 h": 21600, "24 h": 86400 };
const LEAST_SPAN_K = 0.2; // else a quiet loop's last digit fills the chart
const colour = (name) => () => getComputedStyle(document.body).getPropertyValue(`--${name}`);
const clock = (seconds, withSeconds) =>
  new Date(seconds * 1000).toLocaleTimeString("en-GB", { timeStyle: withSeconds ? "medium" : "short" });

function temperatureRange(_, low, high) {
  if (low == null) return [20, 30];
  const margin = Math.max((LEAST_SPAN_K - (high - low)) / 2, 0.08 * (high - low));
  return [low - margin, high + margin];
}

function temperatureTicks(_, ticks, __, ___, step) {
  const digits = String(+step.toFixed(6)).split(".")[1]?.length ?? 0;
  return ticks.map((tick) => `${fixed(tick, digits)} °C`);
}

/** `heightRem` is that of the plot. */
export function trend(loop, heightRem, signal) {
  const rem = () => parseFloat(getComputedStyle(document.documentElement).fontSize);
  let span = 3600;
  let zoom = null;
  let asked = 0;
  const chart = h(".chart", { role: "img", "aria-label": "Temperature, setpoint and power against time" });
  const spans = Object.entries(SPANS).map(([label, seconds]) =>
    button(label, () => view(seconds, null), "small", { "aria-pressed": String(seconds === span) }),
  );
  const hint = h("span.quiet", {}, "Drag across it to zoom.");
  const axis = {
    stroke: colour("quiet"),
    grid: { stroke: colour("line"), width: 1 },
    ticks: { show: false },
    font: "13px system-ui",
  };
  const shown = (digits, unit) => (_, value) => (value == null ? "–" : `${fixed(value, digits)} ${unit}`);
  const plot = new uPlot(
    {
      width: 300,
      height: heightRem * rem(),
      cursor: { y: false, drag: { setScale: false }, bind: { dblclick: () => () => view(span, null) } },
      scales: {
        c: { range: temperatureRange },
        power: { range: (_, low) => [low < 0 ? -102 : -2, 102] },
      },
      axes: [
        {
          ...axis,
          space: 80,
          size: 30,
          values: (_, ticks, __, ___, step) => ticks.map((tick) => clock(tick, step < 60)),
        },
        { ...axis, scale: "c", size: 76, values: temperatureTicks },
        {
          ...axis,
          scale: "power",
          side: 1,
          size: 54,
          grid: { show: false },
          values: (_, ticks) => ticks.map((tick) => `${tick} %`),
        },
      ],
      series: [
        { label: "Time", value: (_, time) => (time == null ? "–" : clock(time, true)) },
        { label: "Reading", scale: "c", stroke: colour("accent"), width: 2.5, value: shown(3, "°C") },
        { label: "Setpoint", scale: "c", stroke: colour("ink"), width: 1, dash: [6, 5], value: shown(2, "°C") },
        {
          label: "Power",
          scale: "power",
          stroke: colour("heat"),
          fill: colour("glow"),
          width: 0.75,
          value: shown(0, "%"),
        },
      ].map((series) => ({ ...series, points: { show: false } })),
      hooks: {
        setSelect: [
          ({ select: { left, width } }) => {
            if (width > 5)
              view(
                span,
                [left, left + width].map((x) => plot.posToVal(x, "x")),
              );
            plot.setSelect({ width: 0, height: 0 }, false);
          },
        ],
      },
    },
    [[], [], [], []],
    chart,
  );

  function view(seconds, range) {
    [span, zoom] = [seconds, range];
    Object.values(SPANS).forEach((each, index) => (spans[index].ariaPressed = String(!zoom && each === span)));
    hint.textContent = zoom ? "Zoomed in. Choose a span to follow the present again." : "Drag across it to zoom.";
    load();
  }

  async function load() {
    const mine = ++asked;
    const now = state.bench.now_s;
    const [from_s, to_s] = zoom ?? [now - span, now + 1];
    const data = await get("trend", { loop, from_s, to_s }).catch(() => null);
    if (!data || mine !== asked || signal.aborted) return;
    plot.batch(() => {
      plot.setData(data, false);
      plot.setScale("x", { min: zoom ? from_s : Math.min(data[0][0] ?? from_s, to_s - 60), max: to_s });
    });
    if (!plot.over.matches(":hover")) plot.setLegend({ idx: data[0].length ? data[0].length - 1 : null });
    chart.dataset.points = data[0].length;
  }

  async function follow() {
    while (!signal.aborted) {
      if (!zoom && !document.hidden) await load();
      await new Promise((resolve) => setTimeout(resolve, span > 3600 ? 3000 : 1000));
    }
  }

  // uPlot itself follows only a mouse.
  let touchedAt;
  const fingerAt = (event) => event.clientX - plot.over.getBoundingClientRect().left;
  const select = (event, done) => {
    const left = Math.min(touchedAt, fingerAt(event));
    plot.setSelect({ left, width: Math.abs(fingerAt(event) - touchedAt), top: 0, height: plot.over.clientHeight }, done);
  };
  const byFinger = (kind, then) => plot.over.addEventListener(kind, (event) => event.pointerType === "touch" && then(event));
  byFinger("pointerdown", (event) => (touchedAt = fingerAt(event)));
  byFinger("pointermove", (event) => select(event, false));
  byFinger("pointerup", (event) => select(event, true));
  byFinger("pointercancel", () => plot.setSelect({ width: 0, height: 0 }, false));

  const sizes = new ResizeObserver(
    () => chart.clientWidth && plot.setSize({ width: chart.clientWidth, height: heightRem * rem() }),
  );
  sizes.observe(chart);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => plot.redraw(), { signal });
  signal.addEventListener("abort", () => (sizes.disconnect(), plot.destroy()));
  follow();
  return h(".trend", {}, h(".spread", {}, hint, h(".segments", { role: "group", "aria-label": "Span" }, spans)), chart);
}
