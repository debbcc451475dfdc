// The Jobs page: the folder's jobs, and a new one of any method.

import { attempt, button, fill, h, link } from "./dom.js";
import { get, post } from "./server.js";

export async function jobsPage(place) {
  const { methods, jobs, folder } = await get("catalogue");
  const titles = Object.fromEntries(methods.map((method) => [method.name, method.title]));
  const row = ({ path, method, title, changed }) => {
    const when = new Date(changed * 1000).toLocaleString("sv-SE", { dateStyle: "short", timeStyle: "short" }); // as ISO 8601
    const cells = [h("a", { href: link("job", { method, path }) }, path), titles[method], title, h("time", {}, when)];
    return h(
      "tr",
      {},
      cells.map((cell) => h("td", {}, cell)),
    );
  };
  const head = h(
    "thead",
    {},
    h(
      "tr",
      {},
      ["File", "Method", "Title", "Changed"].map((name) => h("th", {}, name)),
    ),
  );
  fill(
    place,
    h("h1", {}, "Jobs"),
    h("p.quiet", {}, `In ${folder}`),
    jobs.length > 0 &&
      h("section.card", {}, h(".scroll.short", {}, h("table.wide", {}, head, h("tbody", {}, jobs.map(row))))),
    h("h2", {}, "A new job"),
    h(".methods", {}, methods.map(card)),
  );
}

function card({ name, title, summary, examples }) {
  const trouble = h("");
  const copy = (kind) => (event) =>
    attempt(event.target, trouble, async () => (location.hash = link("job", await post("example", { kind }))));
  return h(
    "section.card",
    { "aria-label": title },
    h("h3", {}, title),
    h("p.quiet", {}, summary),
    h("a.button", { href: link("job", { method: name }) }, "Empty form"),
    h(
      "details",
      {},
      h("summary", {}, "From an example"),
      Object.entries(examples).map(([kind, about]) => button(about.replace(/\.? Run: .*/, ""), copy(kind), "plain")),
    ),
    trouble,
  );
}
