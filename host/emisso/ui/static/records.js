// The lab book: a search, and each session's and item's page.

import { fill, h, link, notice } from "./dom.js";
import { reportView } from "./report.js";
import { post } from "./server.js";

const COLUMNS = ["Session", "Day", "Kind", "Number", "Item", "Serial", "Customer", "Result"];

export async function recordsPage(place, { words = "" }, signal) {
  const found = h("section.card");
  const input = h("input.search", {
    type: "search",
    value: words,
    "aria-label": "Search",
    placeholder: "Search by number, item, serial, customer or date",
    oninput: search,
  });
  let asked = 0;

  async function search() {
    const mine = ++asked;
    const answer = await post("search", { words: input.value }).catch((error) => error);
    if (mine !== asked || signal.aborted) return;
    history.replaceState(null, "", link("records", input.value ? { words: input.value } : {}));
    if (answer instanceof Error) return fill(found, notice("bad", answer.message));
    fill(
      found,
      answer.rows.length
        ? h(
            ".scroll",
            {},
            h(
              "table.wide",
              {},
              h(
                "thead",
                {},
                h(
                  "tr",
                  {},
                  COLUMNS.map((name) => h("th", {}, name)),
                ),
              ),
              h("tbody", {}, answer.rows.map(row)),
            ),
          )
        : h(
            "p",
            {},
            input.value ? "Nothing in the lab book has all these words." : "The lab book has no sessions yet.",
          ),
      h(
        "p.quiet",
        {},
        answer.more && "Only the latest are shown; search for the others. ",
        `The lab book is ${answer.book}`,
      ),
    );
  }

  const links = [
    h("a", { href: link("record", { show: "due" }) }, "What falls due"),
    h("a", { href: link("record", { show: "check" }) }, "Check the book"),
  ];
  fill(place, h(".spread", {}, h("h1", {}, "Records"), h(".buttons", {}, links)), input, found);
  input.focus();
  await search();
}

function row({ session, day, kind, number, item, serial, customer, state }) {
  const open = (text) => h("a", { href: link("record", { show: "session", session }) }, text);
  const history =
    serial && h("a", { href: link("record", { show: "history", serial }), title: "This item's history" }, serial);
  return h(
    "tr",
    {},
    [session, h("time", {}, day), kind, number, open(item || "Open"), history, customer, state].map((cell) =>
      h("td", {}, cell),
    ),
  );
}

export async function recordPage(place, parameters) {
  const { show, session } = parameters;
  const [other, label] = show === "session" ? ["entries", "Every entry"] : ["session", "The report as issued"];
  const view = await post("record", parameters);
  fill(
    place,
    reportView(
      view,
      h("a", { href: link("records") }, "All records"),
      session && h("a", { href: link("record", { show: other, session }) }, label),
    ),
  );
}
