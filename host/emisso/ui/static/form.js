// A form, drawn from the nodes that the server has made of a job model. It knows no method.

import { areaInput, fileInput } from "./files.js";
import { button, fill, h, parseNumber } from "./dom.js";

const SCALARS = ["number", "text", "choice", "flag", "date", "file", "any"];
const isScalar = (value) => !(value instanceof Map || Array.isArray(value));
const empty = (node) =>
  ["table", "map"].includes(node.type)
    ? new Map()
    : node.type === "list"
      ? []
      : node.type === "either"
        ? empty(node.forms.at(-1))
        : "";
const shown = (value) => value?.toml ?? String(value ?? "");
const joined = (list) => list.map((value) => shown(value)).join("; ");

/** The node for a value that its model did not foresee, so that nothing in a file is hidden or lost. */
function foreign(value) {
  if (value instanceof Map) return { type: "map", item: { type: "any" }, names: [] };
  if (Array.isArray(value)) return { type: "list", item: { type: "any" } };
  return { type: typeof value === "boolean" ? "flag" : "text", numeric: typeof value !== "string" };
}

function fits(node, value) {
  if (value === undefined || value === "") return node.type !== "any";
  if (node.type === "table")
    return value instanceof Map || (typeof value === "number" && ["value", "u", "overall"].includes(node.short));
  if (node.type === "map") return value instanceof Map;
  if (node.type === "list")
    return Array.isArray(value) || (isScalar(value) ? SCALARS.includes(node.item.type) : node.item.type === "table");
  if (node.type === "row") return Array.isArray(value) && value.length === node.items.length;
  if (node.type === "area") return Array.isArray(value) && value.length === 4;
  if (node.type === "either") return node.forms.some((form) => fits(form, value));
  if (node.type === "any" || !isScalar(value)) return false;
  return (node.type === "flag") === (typeof value === "boolean");
}

export class Form {
  /** `job` has `path`, `root` (a Slot) and `changed()`. */
  constructor(node, job) {
    Object.assign(this, { node, job, element: h(".form"), opened: new Set(), forms: new Map(), touched: new Set() });
    this.added = new Set(); // the job's less usual keys that were asked for, one by one
    this.problems = [];
    this.serial = 0;
    this.draw();
  }

  /** Draw it anew, with the focus in the place of that id, or where it was. */
  draw(focus = document.activeElement?.closest("[data-key]")?.dataset.key) {
    this.places = new Map();
    this.areas = [];
    this.images = [];
    const top = scrollY;
    fill(this.element, this.place(this.job.root, h("")), this.table(this.node, this.job.root));
    scrollTo(0, top);
    this.showProblems(this.problems);
    if (focus) this.focus(focus);
  }

  focus(id) {
    const element = this.places.get(id)?.element;
    (
      element?.querySelector("input:not([hidden]), select:not(.form-choice)") ?? element?.querySelector("button")
    )?.focus();
  }

  set(slot, value, focus) {
    slot.set(value);
    this.job.changed();
    if (focus) this.draw(focus.id);
  }

  /** Register where the problems of a key are shown. */
  place(slot, element, after) {
    const problem = h("p.problem", { id: `problem-${++this.serial}` });
    if (after) after.after(problem);
    else element.append(problem);
    element.dataset.key = slot.id;
    this.places.set(slot.id, { element, problem });
    return element;
  }

  /** A key that is only missing is held against the user once they have left it empty, or tried to run. */
  showProblems(problems) {
    this.problems = problems;
    for (const { element, problem } of this.places.values()) {
      problem.textContent = "";
      element.classList.remove("wrong");
    }
    for (const control of this.element.querySelectorAll("[aria-invalid]")) control.ariaInvalid = null;
    for (const { key, text } of problems) {
      if (text === "Needs a value." && !this.strict && !this.touched.has(JSON.stringify(key))) continue;
      const depth = [...Array(key.length + 1).keys()].findLast((length) =>
        this.places.has(JSON.stringify(key.slice(0, length))),
      );
      const { element, problem } = this.places.get(JSON.stringify(key.slice(0, depth)));
      const rest = key
        .slice(depth)
        .filter((part) => typeof part === "string")
        .join(".");
      problem.textContent += `${rest && `${rest}: `}${text} `;
      element.classList.add("wrong");
      for (const control of element.matches(".field") ? element.querySelectorAll("input, select") : []) {
        control.ariaInvalid = "true";
        control.setAttribute("aria-errormessage", problem.id);
      }
    }
  }

  table(node, given) {
    const slot = given.reading((value) => (typeof value === "number" ? new Map([[node.short, value]]) : value));
    const value = slot.get() instanceof Map ? slot.get() : new Map();
    const strangers = [...value.keys()].filter((key) => !node.fields.some((field) => field.key === key));
    const fields = [
      ...node.fields,
      ...strangers.map((key) => ({ key, label: key, node: { type: "any" }, stranger: true })),
    ];
    const open = this.opened.has(slot.id);
    const fixedKey = (field) =>
      field.node.choices?.length === 1 && field.required && value.get(field.key) === field.node.choices[0];
    // A quantity that has its uncertainty in another form needs no empty box for u.
    const stated = node.quantity && ["U", "half_width", "resolution", "readings"].some((key) => value.has(key));
    const usual = (field) =>
      value.has(field.key) || this.added.has(slot.key(field.key).id) || (field.usual && !(stated && field.key === "u"));
    const visible = fields.filter((field) => !fixedKey(field) && (open || usual(field)));
    const spare = fields.filter((field) => !usual(field));
    const named = spare.slice(0, 4).map((field) => field.label);
    const offer = node.quantity
      ? "Other forms …"
      : `More: ${named.join(", ")}${named.length < spare.length ? " …" : ""}`;
    const toggle = () => {
      if (!this.opened.delete(slot.id)) this.opened.add(slot.id);
      this.draw(null);
      [...this.element.querySelectorAll(".more")]
        .find((each) => each.dataset.of === slot.id)
        ?.focus({ preventScroll: true });
    };
    const drawn = visible.map((field) => this.field(field, slot.key(field.key)));
    const more =
      spare.length > 0 &&
      button(open ? "Fewer" : offer, toggle, "plain.more", { "data-of": slot.id, "aria-expanded": String(open) });
    const grid = (parts, style = "") => parts.length > 0 && h(`.fields${style}`, {}, parts);
    const groups = drawn.filter((each) => each.matches("fieldset:not(.compact)"));
    const plain = drawn.filter((each) => each.matches(".field"));
    const quantities = drawn.filter((each) => each.matches(".compact"));
    const grids = [grid(plain), grid(quantities, ".quantities")].filter(Boolean);
    if (slot.path.length) return [grids, groups, more];
    return [grids.length > 0 && h(".card", {}, grids), groups, spare.length > 0 && this.offers(spare, slot)];
  }

  offers(fields, slot) {
    const add = (field) => () => {
      const { id } = slot.key(field.key);
      this.added.add(id);
      this.draw(id);
      this.places.get(id).element.scrollIntoView({ block: "nearest" });
    };
    const offer = (field) =>
      button(`+ ${field.label}`, add(field), "small", { title: field.help || null, "aria-label": `Show ${field.label}` });
    return h("section.card", {}, h("h2", {}, "More"), h(".buttons.offers", {}, fields.map(offer)));
  }

  /** One key, with its label, unit and help. `extra` stands at the end of its heading. */
  field(field, slot, extra) {
    let { node } = field;
    const value = slot.get();
    const extras = [extra];
    if (field.stranger) extras.push(button("Remove", () => this.set(slot, undefined, slot.parent), "plain"));
    if (node.quantity && Array.isArray(value) && value.length === 2) {
      node = { type: "row", items: [{ type: "number" }, { type: "number" }] };
      field = { ...field, help: "The least and the greatest that it can be." };
      extras.push(button("Value and u …", () => this.set(slot, new Map(), slot), "plain"));
    } else if (!fits(node, value)) {
      // A name in place of a table is a short form, which stays as it is until the user asks for the table.
      const table = node.type === "list" ? node.item : node;
      const full = () => {
        const keys = new Map([[table.short, value]]);
        this.set(slot, node.type === "list" ? [keys] : keys, slot);
      };
      if (table.type === "table" && typeof value === "string") extras.push(button("In full …", full, "plain"));
      const short = table.fields?.find((each) => each.key === table.short)?.node;
      node =
        typeof value === "string" && (short?.type === "file" || table.quantity) ? { type: "file" } : foreign(value);
    }
    if (node.type === "either") {
      const { forms } = node;
      const fitting = value !== undefined && value !== "" && forms.filter((form) => fits(form, value));
      const knows = (form) => [...value.keys()].every((key) => form.fields?.some((each) => each.key === key));
      const own =
        value instanceof Map && value.size
          ? (fitting.find(knows) ?? fitting[0])
          : fitting.length === 1
            ? fitting[0]
            : null;
      node = own ?? forms[this.forms.get(slot.id)] ?? fitting[0] ?? forms.find((form) => form.quantity) ?? forms[0];
      const choose = (event) => (this.forms.set(slot.id, event.target.selectedIndex), this.set(slot, undefined, slot));
      const options = forms.map((form) => h("option", { selected: form === node }, formName(form)));
      extras.unshift(h("select.form-choice", { "aria-label": `${field.label}: given as`, onchange: choose }, options));
    }
    const label = [
      field.label,
      field.unit && h("span.unit", {}, `, ${field.unit}`),
      field.required && h("span.needed", { title: "Needed", "aria-hidden": "true" }, " *"),
    ];
    const words = [field.help, node.type === "area" && "Left, top, width and height."].filter(Boolean).join(" ");
    const help = words && h("p.help", { id: `help-${++this.serial}` }, words);
    const control = this.control(node, slot, field);
    if (control) {
      const first = control.matches("input, select") ? control : control.querySelector("input");
      first.id = `field-${++this.serial}`;
      if (help) first.setAttribute("aria-describedby", help.id);
      if (field.required) first.ariaRequired = "true";
      const head = h(".head", {}, h("label", { for: first.id, title: field.key }, label), extras);
      const onfocusout = () => (this.touched.add(slot.id), this.showProblems(this.problems));
      const length = isScalar(value) ? shown(value).length : joined(value).length * (node.type === "row" ? 2 : 1);
      const wide = ["file", "area"].includes(node.type) || length > 20;
      return this.place(slot, h(`.field${wide ? ".double" : ""}`, { onfocusout }, head, control, help), control);
    }
    const legend = h("legend", {}, h("span", { title: field.key }, label), extras);
    const style = node.quantity ? ".compact" : slot.path.length === 1 ? ".card" : "";
    const body = node.type === "table" ? this.table(node, slot) : this[node.type](node, slot, field);
    // A quantity's help stands under its boxes, as a field's does, so that the boxes of a row line up.
    const parts = node.quantity ? [body[0], help, body.slice(1)] : [help, body];
    return this.place(slot, h(`fieldset${style}`, { "aria-label": field.label }, legend, parts), help || legend);
  }

  /** The one control of a value that fits on a line; else null. */
  control(node, slot, field) {
    const value = slot.get();
    const placeholder = field.default ?? null;
    const box = (parse, attributes, text = shown(value)) => {
      const oninput = ({ target }) => this.set(slot, target.value.trim() ? parse(target.value) : undefined);
      return h("input", { value: text, placeholder, autocomplete: "off", oninput, ...attributes });
    };
    const number = (text) => parseNumber(text) ?? text;
    if (node.type === "number") {
      // What was understood is written back, so that 1,000 is seen to be 1.
      return box(number, { inputmode: "decimal", onchange: ({ target }) => (target.value = shown(slot.get())) });
    }
    if (node.type === "date" && /^(\d{4}-\d\d-\d\d)?$/.test(shown(value)))
      return box((toml) => ({ toml }), { type: "date", max: "9999-12-31" });
    if (["text", "date"].includes(node.type)) {
      const input = shown(value).includes("\n") ? null : box(node.numeric ? number : String);
      return input
        ? this.hinted(input, node.hints)
        : box((text) => text.replaceAll("⏎", "\n"), {}, shown(value).replaceAll("\n", "⏎"));
    }
    if (node.type === "file") return fileInput(this, slot, box(String), node.hints);
    if (node.type === "area") return areaInput(this, slot, field.label);
    if (node.type === "flag" || node.type === "choice") {
      const choices = node.type === "flag" ? [true, false] : [...node.choices];
      if (value !== undefined && value !== "" && !choices.includes(value)) choices.push(value);
      const word = (choice) =>
        choice === true ? "Yes" : choice === false ? "No" : ({ "\t": "tab", " ": "space" }[choice] ?? shown(choice));
      const none = h("option", {}, placeholder === null ? "" : `(${word(placeholder)})`);
      const onchange = ({ target }) => this.set(slot, choices[target.selectedIndex - 1]);
      return h(
        "select",
        { onchange },
        none,
        choices.map((choice) => h("option", { selected: choice === value }, word(choice))),
      );
    }
    if (
      node.type === "row" &&
      node.items.every((item) => ["number", "text"].includes(item.type)) &&
      (value || []).every(isScalar)
    ) {
      const parts = node.items.map((item, index) => this.control(item, slot.item(index, node.items.length), {}));
      parts.forEach((part, index) => index && (part.ariaLabel = `${field.label}, value ${index + 1}`));
      return h(".inline", {}, parts);
    }
    const list = value === undefined || value === "" ? [] : [value].flat();
    if (
      node.type === "list" &&
      ["number", "text"].includes(node.item.type) &&
      list.every((each) => isScalar(each) && !/[;\n]/.test(shown(each)))
    ) {
      const numbers = node.item.type === "number";
      const parse = (text) =>
        text
          .split(numbers ? /\s*;\s*|,?\s+/ : /\s*;\s*/)
          .map((part) => part.trim())
          .filter(Boolean)
          .map(numbers || node.item.numeric ? number : String);
      const onchange = ({ target }) => (target.value = joined([slot.get() ?? []].flat()));
      return box(parse, { placeholder: numbers ? "1; 2; 3" : "one; two", onchange }, joined(list));
    }
    return null;
  }

  hinted(input, hints) {
    if (!hints?.length) return input;
    const list = h(
      "datalist",
      { id: `hints-${++this.serial}` },
      hints.map((hint) => h("option", { value: hint })),
    );
    input.setAttribute("list", list.id);
    return h(".inline", {}, input, list);
  }

  row(node, slot, field) {
    return h(
      ".fields",
      {},
      node.items.map((item, index) =>
        this.field({ label: `${field.label} ${index + 1}`, node: item }, slot.item(index, node.items.length)),
      ),
    );
  }

  list(node, given, field) {
    // One entry may stand without its brackets.
    const bare = (value) =>
      !Array.isArray(value) || (node.item.type === "list" && value.length > 0 && value.every(isScalar));
    const slot = given.reading((value) => (value === undefined || value === "" ? [] : bare(value) ? [value] : value));
    const items = slot.get();
    const one = field.label.replace(/s$/, "");
    const remove = (index) => () => this.set(slot, items.length > 1 ? slot.get().toSpliced(index, 1) : undefined, slot);
    const add = () => this.set(slot, [...slot.get(), empty(node.item)], slot.item(items.length));
    const entries = items.map((_, index) => {
      const label = `${one} ${index + 1}`;
      const entry = { label, node: node.item, key: field.key };
      return this.field(
        entry,
        slot.item(index),
        button("Remove", remove(index), "plain", { "aria-label": `Remove ${label}` }),
      );
    });
    return [
      entriesGrid(entries),
      button("+ Add", add, "small", { "aria-label": `Add to ${field.label}` }),
    ];
  }

  map(node, slot, field) {
    const table = () => (slot.get() instanceof Map ? slot.get() : new Map());
    const entries = [...table().keys()].map((name) => {
      const rename = () => {
        const renamed = (text) =>
          this.set(
            slot,
            new Map([...table()].map(([key, value]) => [key === name ? text : key, value])),
            slot.key(text),
          );
        const box = namer("Rename", name, renamed);
        tools.replaceWith(box);
        box.querySelector("input").select();
      };
      const remove = () => this.set(slot.key(name), undefined, slot);
      const tools = h(
        "span.buttons",
        {},
        button("Rename", rename, "plain"),
        button("Remove", remove, "plain", { "aria-label": `Remove ${name}` }),
      );
      return this.field({ label: name, node: node.item }, slot.key(name, true), tools);
    });
    const namer = (label, value, then) => {
      const input = h("input", {
        value,
        placeholder: "Name",
        "aria-label": `${label}: name in ${field.label}`,
        oninput: () => input.setCustomValidity(""),
      });
      const onsubmit = (event) => {
        event.preventDefault();
        const name = input.value.trim();
        input.setCustomValidity(
          !name ? "Give it a name." : name !== value && table().has(name) ? "That name is taken." : "",
        );
        if (input.reportValidity()) then(name);
      };
      return h("form.inline.namer", { onsubmit }, this.hinted(input, node.names), h("button.small", {}, label));
    };
    return [
      entriesGrid(entries),
      namer("+ Add", "", (name) => this.set(slot.key(name, true), empty(node.item), slot.key(name))),
    ];
  }
}

function entriesGrid(entries) {
  return h(`.fields.entries${entries.some((each) => each.matches(".compact")) ? ".quantities" : ""}`, {}, entries);
}

function formName(form) {
  if (form.type === "table") return form.quantity ? "one value" : form.short === "result" ? "from a result" : "in full";
  return { flag: "yes or no", list: "a list", text: "by name", file: "a file" }[form.type] ?? form.type;
}
