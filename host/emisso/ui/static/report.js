// A report's blocks, its plots and its files.

import { attempt, button, fill, h, link, notice } from "./dom.js";
import { get, post } from "./server.js";

const BLOCKS = {
  heading: ({ text, level }) => h(`h${level + 1}`, {}, text),
  // Text that a terminal once laid out keeps its columns.
  text: ({ text, style }) =>
    /\n.*\S {2,}\S/.test(text) ? h("pre", { tabindex: 0 }, text) : h(`p.text.${style}`, {}, text),
  facts: ({ rows }) =>
    h(
      "dl.facts",
      {},
      rows.map(([label, value]) => [h("dt", {}, label), h("dd", {}, value)]),
    ),
  notice: ({ text, tone }) => notice(tone, text),
  figure: ({ url, caption }) => h("figure", {}, h("img", { src: url, alt: caption }), h("figcaption", {}, caption)),
  table: ({ title, columns, rows, align, strong_rows: strong }) => {
    const row = (tag, cells, style = "") =>
      h(
        `tr${style}`,
        {},
        cells.map((cell, index) => h(`${tag}.${align[index]}`, {}, cell)),
      );
    const body = rows.map((cells, index) => row("td", cells, strong.includes(index) ? ".strong" : ""));
    return h(
      ".scroll",
      {},
      h("table", {}, title && h("caption", {}, title), h("thead", {}, row("th", columns)), h("tbody", {}, body)),
    );
  },
};

export const blocks = (view) =>
  h(
    ".report",
    {},
    view.blocks.map((block) => BLOCKS[block.type]?.(block)),
  );

function files(view) {
  const size = (bytes) => (bytes < 1e6 ? `${Math.ceil(bytes / 1000)} kB` : `${(bytes / 1e6).toFixed(1)} MB`);
  const anchor = (file, style = "") => h(`a${style}`, { href: file.url, download: file.name }, file.name);
  const main = view.files.filter((file) => /\.(pdf|xml)$/.test(file.name));
  const rest = view.files.filter((file) => !main.includes(file));
  return (
    view.files.length > 0 &&
    h(
      "section.card",
      { "aria-label": "Downloads" },
      h(
        ".buttons",
        {},
        h("h2", {}, "Downloads"),
        main.map((file) => anchor(file, ".button")),
      ),
      rest.length > 0 &&
        h(
          "details",
          { open: !main.length },
          h("summary", {}, "Data and plots"),
          h(
            "ul.files",
            {},
            rest.map((file) => h("li", {}, anchor(file), h("span.quiet", {}, ` ${size(file.bytes)}`))),
          ),
        ),
      view.folder && h("p.quiet", {}, `Written to ${view.folder}`),
    )
  );
}

export function reportView(view, ...links) {
  // A terminal is read from its end, and a page from its top.
  const verdicts = view.blocks.filter((block) => ["good", "bad"].includes(block.tone));
  const verdict = verdicts.length === 1 && verdicts[0];
  return [
    h(
      ".spread",
      {},
      h("", {}, h("h1", {}, view.title), view.subtitle && h("p.quiet", {}, view.subtitle)),
      h(".buttons", {}, links),
    ),
    view.mark && notice("warning", h("strong", {}, view.mark)),
    view.problem && notice("bad", view.problem),
    view.again && notice("info", "This job was issued before. These are its documents, as they were."),
    verdict && notice(verdict.tone, h("strong", {}, verdict.text)),
    files(view),
    h("section.card", {}, blocks({ blocks: view.blocks.filter((block) => block !== verdict) })),
  ];
}

export async function resultPage(place, { key }) {
  const view = await get("result", { key });
  const trouble = h("");
  const issue = (event) =>
    attempt(event.target, trouble, async () => {
      location.hash = link("result", { key: await post("compute", { ...view.job, write: true }) });
    });
  const [heading, ...rest] = reportView(
    view,
    view.job && h("a", { href: link("job", view.job) }, "Back to the job"),
    view.session &&
      h(
        "a",
        { href: link("record", { show: "entries", session: view.session }) },
        `Session ${view.session} in the lab book`,
      ),
    view.preview && button("Issue the report", issue, "primary"),
  );
  fill(
    place,
    heading,
    trouble,
    view.preview && notice("info", "A preview: no file is written, and no number is used up."),
    rest,
  );
}
