// Finding a symbol by keyboard: "/" or just a letter to begin, the arrows to choose, Enter to open.

import { get, path } from "./api.js";
import { isAsking } from "./ask.js";
import { byId, h, show } from "./dom.js";
import { quote } from "./format.js";
import { selectSymbol, statePill } from "./symbol.js";

const SHOWN = 10;
const input = byId("search");
const list = byId("matches");
let matches = [];
let problem = "";
let chosen = 0;
let latest = Promise.resolve();

function draw() {
  const isOpen = Boolean(input.value.trim()) && document.activeElement === input;
  list.hidden = !isOpen;
  input.setAttribute("aria-expanded", isOpen);
  input.setAttribute("aria-activedescendant", isOpen && matches.length ? `match-${chosen}` : "");
  const options = matches.map((match, index) =>
    h(
      "li",
      { id: `match-${index}`, role: "option", "aria-selected": String(index === chosen), onclick: () => open(match) },
      h("span.symbol", match.symbol),
      match.state !== "trading" && statePill(match.state),
      h("span.dim.mono", quote(match.nbbo)),
    ),
  );
  show(list, options.length ? options : h("li.dim", problem || "No such symbol"));
}

async function find() {
  const typed = input.value;
  const text = typed.replaceAll(" ", "").toUpperCase();
  const answer = text ? await get(path`symbols?q=${text}&limit=${SHOWN}`).catch(() => null) : { symbols: [] };
  if (typed !== input.value) return;
  [matches, problem, chosen] = [answer?.symbols ?? [], answer ? "" : "The gateway did not answer", 0];
  draw();
}

function close() {
  [input.value, matches] = ["", []];
  input.blur();
}

function open(match) {
  selectSymbol(match.symbol);
  close();
}

input.addEventListener("input", () => (latest = find()));
input.addEventListener("focus", draw);
input.addEventListener("blur", draw);
list.addEventListener("mousedown", (event) => event.preventDefault());

input.addEventListener("keydown", async (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (event.key === "Escape") close();
  if (!step && event.key !== "Enter") return;
  event.preventDefault();
  await latest; // a fast typist is ahead of the answers, and must not get the match of an earlier letter
  if (!matches.length) return;
  if (step) chosen = (chosen + step + matches.length) % matches.length;
  else open(matches[chosen]);
  draw();
});

document.addEventListener("keydown", (event) => {
  if (event.target.matches("input") || isAsking() || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "/") event.preventDefault();
  if (/^[/a-z]$/i.test(event.key)) input.focus();
});
