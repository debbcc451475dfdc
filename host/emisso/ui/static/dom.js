// Building elements. Text is only ever set as text, so nothing that a user writes becomes markup.

/** h("a.quiet", {href, onclick}, ...children). A child that is null, false or "" is left out. */
export function h(spec, attributes, ...children) {
  const [tag, ...classes] = spec.split(".");
  const element = document.createElement(tag || "div");
  element.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, ...children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

const drawn = new WeakMap();

/** Fill an element anew only when `key` has changed, so that focus and selection stay. */
export function refresh(element, key, children) {
  const text = JSON.stringify(key);
  if (drawn.get(element) === text) return false;
  drawn.set(element, text);
  fill(element, children());
  return true;
}

export function button(label, onclick, style = "", attributes = {}) {
  return h(`button${style && "."}${style}`, { type: "button", onclick, ...attributes }, label);
}

const SIGNS = { good: "✓", warning: "!", bad: "✕", info: "i" };

export function notice(tone, ...children) {
  return h(
    `.notice.${tone}`,
    {},
    h("span.sign", { role: "img", "aria-label": tone }, SIGNS[tone]),
    h("", {}, children),
  );
}

export function fixed(value, digits) {
  return value == null
    ? "–"
    : value
        .toFixed(digits)
        .replace(/^-(?=[0.]*$)/, "")
        .replace("-", "−");
}

/** A number as people type it, with a point or a comma; else undefined. */
export function parseNumber(text) {
  const plain = text.trim().replace("−", "-").replace(",", ".");
  const value = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(plain) ? Number(plain) : NaN;
  return Number.isFinite(value) ? value : undefined;
}

/** Run `work` for a press, with the control marked busy meanwhile and any failure shown in `place`. */
export async function attempt(control, place, work) {
  if (control?.ariaBusy === "true") return;
  if (control) control.ariaBusy = "true";
  fill(place);
  try {
    await work();
  } catch (error) {
    fill(place, notice("bad", error.message));
  } finally {
    if (control) control.ariaBusy = null;
  }
}

/** Not a modal dialog, which would put the Off button out of reach. */
export function panel(title, ...children) {
  const opener = document.activeElement;
  document.querySelector("dialog")?.remove();
  const close = () => (dialog.remove(), opener?.focus());
  const dialog = h(
    "dialog",
    { "aria-label": title, onkeydown: (event) => event.key === "Escape" && close() },
    h(".spread", {}, h("h2", {}, title), button("Done", close, "primary")),
    children,
  );
  document.querySelector("main").append(dialog);
  dialog.show();
  return dialog;
}

export function link(page, parameters = {}) {
  const query = String(new URLSearchParams(parameters));
  return `#/${page}${query && "?"}${query}`;
}
