// A form's files: dropping one in, seeing what was read from it, and drawing areas on a thermal image.

import { attempt, button, fill, fixed, h, notice, panel, parseNumber } from "./dom.js";
import { toServer } from "./keys.js";
import { blocks } from "./report.js";
import { post, upload } from "./server.js";

const SIDES = ["left", "top", "width", "height"];
const IMAGE_KEYS = ["image", "images", "thermogram"];

/** The table of reading options that is nearest to a key. */
function tableFor(slot) {
  for (let above = slot.parent; above; above = above.parent) {
    const keys = above.get();
    const own = keys instanceof Map && (keys.get(`${slot.path.at(-1)}_table`) ?? keys.get("table"));
    if (own instanceof Map) return toServer(own);
  }
  return toServer(new Map());
}

/** What the job says of a spectrum's file, beside it or further out. */
function spectrumKeys(slot, key) {
  const found = {};
  for (let above = slot.parent; above && ["file", "spectrum", "spectra"].includes(key); above = above.parent) {
    const keys = above.get();
    for (const name of ["block", "x_unit"])
      if (keys instanceof Map && keys.has(name)) found[name] ??= String(keys.get(name));
  }
  return found;
}

export function fileInput(form, slot, input, hints) {
  const { job } = form;
  const trouble = h("");
  const key = slot.path.findLast((part) => typeof part === "string");
  if (IMAGE_KEYS.includes(key)) form.images.push(slot);
  const readable = () => key !== "logo" && !/\.(toml|json)$/i.test(input.value);

  function show() {
    const name = slot.get();
    const body = h("", {}, h("p.quiet", {}, "Reading it …"));
    panel(`What was read from ${name}`, body);
    post("inspect", { path: job.path, name, table: tableFor(slot), ...spectrumKeys(slot, key) }).then(
      (view) => fill(body, blocks(view)),
      (error) => fill(body, notice("bad", error.message)),
    );
  }

  const many = typeof slot.path.at(-1) === "number";
  const receive = (files) =>
    files.length > 0 &&
    attempt(choose, trouble, async () => {
      if (files.length > 1 && !many) throw new Error("This field takes one file.");
      const names = [];
      for (const file of files) names.push(await upload(job.path, file));
      input.value = names[0];
      if (many) form.set(slot.parent, slot.parent.get().toSpliced(slot.path.at(-1), 1, ...names), slot);
      else form.set(slot, names[0], slot);
      if (readable()) show();
    });
  const picker = h("input", { type: "file", hidden: true, multiple: many, onchange: () => receive([...picker.files]) });
  const choose = button("Choose …", () => picker.click(), "small");
  const look = button("Look", show, "small", { title: "See what is read from it" });
  const offerLook = () => (look.hidden = !input.value.trim() || !readable() || hints?.includes(input.value));
  offerLook();
  input.addEventListener("input", offerLook);
  input.placeholder ||= "Drop a file here";
  if (!hints?.length) input.setAttribute("list", "job-files");
  const element = h(
    "",
    {
      ondragover: () => element.classList.add("dropping"),
      ondragleave: () => element.classList.remove("dropping"),
      ondrop: (event) => (element.classList.remove("dropping"), receive([...event.dataTransfer.files])),
    },
    h(".inline", {}, form.hinted(input, hints), choose, look, picker),
    trouble,
  );
  return element;
}

export function areaInput(form, slot, label) {
  const boxes = SIDES.map((side, index) => {
    const part = slot.item(index, 4);
    const oninput = ({ target }) =>
      form.set(part, target.value.trim() ? (parseNumber(target.value) ?? target.value) : undefined);
    return h("input", {
      value: part.get(),
      inputmode: "numeric",
      placeholder: side,
      title: side,
      "aria-label": index ? `${label}, ${side}` : null,
      oninput,
    });
  });
  const area = { slot, label, boxes };
  form.areas.push(area);
  return h(
    ".inline",
    {},
    boxes,
    button("Draw", () => draw(form, area), "small", { "aria-label": `Draw ${label}` }),
  );
}

/** The image whose key is nearest to the area's: in the same table, or else anywhere. */
function imageFor(form, slot) {
  const shared = (other) => slot.path.findIndex((part, index) => part !== other.path[index]);
  return form.images
    .filter((image) => image.get())
    .sort((a, b) => shared(b) - shared(a) || a.path.length - b.path.length)[0];
}

function draw(form, first) {
  const body = h("");
  panel("Drag across the image to place an area", body);
  attempt(null, body, async () => {
    const source = imageFor(form, first.slot);
    if (!source) throw new Error("Name a thermal image in the job first.");
    const image = await post("thermogram", { path: form.job.path, name: source.get(), table: tableFor(source) });
    const areas = form.areas.filter((area) => area.slot.parent.id === first.slot.parent.id);
    let active = first;
    let start;
    const marks = areas.map((area) => h(".area", {}, h("span", {}, area.label)));
    const choices = areas.map((area) => button(area.label, () => ((active = area), redraw()), "small"));
    const told = h("span.quiet");

    function redraw() {
      areas.forEach((area, index) => {
        const box = area.slot.get();
        choices[index].ariaPressed = String(area === active);
        marks[index].classList.toggle("active", area === active);
        marks[index].hidden = !Array.isArray(box) || box.some((side) => typeof side !== "number");
        if (marks[index].hidden) return;
        SIDES.forEach(
          (side, at) => (marks[index].style[side] = `${(100 * box[at]) / (at % 2 ? image.height : image.width)}%`),
        );
      });
      told.textContent = `${image.name}: ${image.width} × ${image.height} pixels, from ${fixed(image.low_c, 1)} °C (black) to ${fixed(image.high_c, 1)} °C (yellow)`;
    }

    function pixel(event) {
      const frame = picture.getBoundingClientRect();
      const within = (share, size) => Math.max(0, Math.min(size - 1, Math.floor(share * size)));
      return [
        within((event.clientX - frame.left) / frame.width, image.width),
        within((event.clientY - frame.top) / frame.height, image.height),
      ];
    }

    function drag(event) {
      if (!start) return;
      const [x, y] = pixel(event);
      const box = [
        Math.min(x, start[0]),
        Math.min(y, start[1]),
        Math.abs(x - start[0]) + 1,
        Math.abs(y - start[1]) + 1,
      ];
      form.set(active.slot, box);
      active.boxes.forEach((input, index) => (input.value = box[index]));
      redraw();
    }

    const picture = h("img", { src: image.url, alt: "The thermal image", draggable: "false" });
    const stage = h(
      ".thermogram",
      {
        onpointerdown: (event) => ((start = pixel(event)), stage.setPointerCapture(event.pointerId)),
        onpointermove: drag,
        onlostpointercapture: () => (start = null),
      },
      picture,
      marks,
    );
    stage.style.aspectRatio = `${image.width} / ${image.height}`;
    stage.style.width = `min(100%, ${(58 * image.width) / image.height}vh)`;
    redraw();
    fill(body, h(".spread", {}, h(".segments", { role: "group", "aria-label": "Area" }, choices), told), stage);
  });
}
