// Under `heapabs serve`: a window over the map, for single objects with their values, the dominator tree and SQL.

import { byId, el, fill } from "./dom.js";
import { number, size } from "./format.js";
import { section } from "./panel/parts.js";
import { ask } from "./source.js";

/** @import { Child } from "./dom.js" */
/** @typedef {() => Promise<Child[]>} ExplorerView */

const FIRST_QUERY = "select class, count(*), sum(shallow) from objects group by class order by 3 desc";

/** The views that Back returns to, and then the one that is shown. @type {ExplorerView[]} */
const explorerTrail = [];
let explorerSql = FIRST_QUERY;
let explorerSqlHasRun = false;

/** Adds the window, and the button that opens it. */
export function addExplorer() {
  /** @type {(name: string, view: ExplorerView) => HTMLElement} */
  const tab = (name, view) => el("button.chip", { click: () => explore(view) }, name);
  const window = el("dialog", { id: "explorer", "aria-label": "Objects", keydown: () => {} });
  const back = el("button.chip", { id: "explorer-back", click: () => explorerTrail.pop() && drawExplorer() }, "Back");
  const close = el("button.chip", { click: () => /** @type {HTMLDialogElement} */ (window).close() }, "Close");
  const tabs = [tab("Suspects", suspectsView), tab("Dominator tree", dominatorsView), tab("SQL", queryView)];
  document.body.append(fill(window, [el("nav", {}, back, ...tabs, close), el("div", { id: "explorer-view" })]));
  byId("panel").before(el("button.chip.explore", { click: () => explore(suspectsView) }, "Objects, values and SQL"));
}

/** @param {string} id */
export function inspectObject(id) {
  explore(() => objectView(id));
}

/** @param {number} rank From 1. */
export function inspectSuspect(rank) {
  explore(async () => [await suspectSection((await ask("suspects"))[rank - 1], rank, true)]);
}

/** @param {ExplorerView} view */
function explore(view) {
  const window = /** @type {HTMLDialogElement} */ (byId("explorer"));
  if (!window.open) {
    explorerTrail.length = 0;
    window.showModal();
  }
  explorerTrail.push(view);
  drawExplorer();
}

async function drawExplorer() {
  const [view, place] = [explorerTrail[explorerTrail.length - 1], byId("explorer-view")];
  byId("explorer-back").toggleAttribute("disabled", explorerTrail.length < 2);
  fill(place, [el("p", {}, "Loading…")]);
  const content = await view().catch((error) => [explorerError(error)]);
  if (view === explorerTrail.at(-1)) fill(place, content).scrollTop = 0;
  // The control that had the focus may be gone, and keys would then steer the map behind.
  if (!byId("explorer").contains(document.activeElement)) place.parentElement?.focus();
}

/** @param {Error} error */
function explorerError(error) {
  return el("pre.error", { role: "alert" }, error.message);
}

/** @param {Item} item */
function itemContent({ id, short_class, class: name, value }) {
  const link = id && el("button.link", { click: () => inspectObject(id), title: name }, `${short_class} ${id}`);
  return [link, value && el("code.value", {}, value)];
}

/**
 * A line of a list. In a tree, it opens to what its object dominates.
 * @param {Item} item
 * @returns {HTMLElement}
 */
function itemRow(item, inTree = false) {
  const { id, key, label, retained_bytes: retained = 0, shallow_bytes: shallow = 0 } = item;
  const below = el("div.below");
  async function toggle() {
    const opens = expander.ariaExpanded !== "true";
    expander.ariaExpanded = String(opens);
    fill(below, [opens && (await itemList(`list?id=${id}&of=dominated`, true))]);
  }
  const expander = el("button.expander", { click: toggle, "aria-expanded": false, "aria-label": "What it dominates" });
  const row = el(
    "div.item",
    {},
    inTree && (retained > shallow ? expander : el("span.expander")),
    el("span.retained", { title: "Retained size" }, id && size(retained)),
    label && el("span.field", {}, label),
    key && el("span.map-key", {}, ...itemContent(key), "→"),
    ...itemContent(item),
  );
  return el("div", {}, row, below);
}

/**
 * A list that asks for more of itself.
 * @param {string} route It ends in a query.
 * @param {boolean} inTree
 * @param {ItemPage} [first]
 */
async function itemList(route, inTree, first) {
  let shown = 0;
  const more = el("button.more", { click: () => void load().catch((error) => more.after(explorerError(error))) });
  const list = el("div", {}, more);
  /** @param {ItemPage} [known] */
  async function load(known) {
    more.toggleAttribute("disabled", true);
    /** @type {ItemPage} */
    const { items, total } = known ?? (await ask(`${route}&skip=${shown}`));
    more.before(...items.map((item) => itemRow(item, inTree)));
    shown += items.length;
    more.toggleAttribute("disabled", false);
    more.textContent = `Show more (${number(total - shown)} left)`;
    if (shown >= total) more.remove();
  }
  await load(first);
  return shown > 0 && list;
}

/** @param {string} id */
async function objectView(id) {
  /** @type {Inspection} */
  const object = await ask(`object?id=${encodeURIComponent(id)}`);
  /** @type {(heading: string, of: "fields" | "entries" | "referrers" | "dominated") => Promise<Child>} */
  const list = async (heading, of) =>
    object[of] && section(heading, await itemList(`list?id=${id}&of=${of}`, of === "dominated", object[of]));
  const facts = [
    `${size(object.shallow_bytes ?? 0)} shallow`,
    `${size(object.retained_bytes ?? 0)} retained`,
    object.region && `region #${object.region}`,
    object.reachability === "soft" && "kept only by soft or finalizer references",
    object.reachability === "none" && "garbage, or only weakly reachable",
  ];
  return [
    el("h2", {}, `${object.class} ${id}`),
    object.value && el("code.value", {}, object.value),
    el("p", {}, facts.filter(Boolean).join(" · ")),
    await list("Entries and elements", "entries"),
    await list("Fields", "fields"),
    section("Shortest path from a GC root", ...object.path.map((step) => itemRow(step))),
    await list("Referrers", "referrers"),
    section("Dominated by", object.dominator && itemRow(object.dominator)),
    await list("Dominates", "dominated"),
  ];
}

/**
 * @param {{ headline: string, size: string }} suspect
 * @param {number} rank
 * @param {boolean} isOpen
 */
async function suspectSection({ headline, size }, rank, isOpen) {
  const heading = el("button.link", { click: () => inspectSuspect(rank) }, `${size}  ${headline}`);
  return el("section", {}, el("h2", {}, heading), isOpen && (await itemList(`suspect?rank=${rank}`, true)));
}

async function suspectsView() {
  /** @type {{ headline: string, size: string }[]} */
  const suspects = await ask("suspects");
  const sections = await Promise.all(suspects.map((suspect, at) => suspectSection(suspect, at + 1, at === 0)));
  return sections.length ? sections : [el("p", {}, "Nothing holds a notable part of this heap.")];
}

async function dominatorsView() {
  return [el("p", {}, "Each object, over those that only it keeps alive."), await itemList("dominators?", true)];
}

async function queryView() {
  const box = /** @type {HTMLTextAreaElement} */ (el("textarea", { rows: 4, spellcheck: false, "aria-label": "SQL" }));
  const result = el("div.result");
  async function run() {
    [explorerSql, explorerSqlHasRun] = [box.value, true];
    fill(result, [el("p", {}, "Running…")]);
    fill(result, await resultTable(box.value).catch((error) => [explorerError(error)]));
  }
  box.value = explorerSql;
  box.addEventListener("keydown", (event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && run());
  const schema = el("details", {}, el("summary", {}, "Tables and functions"), el("pre", {}, await ask("schema")));
  if (explorerSqlHasRun) run();
  return [box, el("button.chip", { click: run, title: "Ctrl-Enter" }, "Run"), schema, result];
}

/** @param {string} sql */
async function resultTable(sql) {
  const body = el("tbody");
  const more = el("button.more", { click: () => void load().catch((error) => more.after(explorerError(error))) });
  async function load() {
    more.toggleAttribute("disabled", true);
    /** @type {QueryResult} */
    const answer = await ask(`query?sql=${encodeURIComponent(sql)}&skip=${body.childElementCount}`);
    /** @type {(text: string, column: number) => HTMLElement} */
    const cell = (text, column) => {
      const isId = answer.ids[column] && text !== "null";
      return el("td", {}, isId ? el("button.link", { click: () => inspectObject(text) }, text) : text);
    };
    body.append(...answer.rows.map((row) => el("tr", {}, ...row.map(cell))));
    more.toggleAttribute("disabled", !answer.more);
    more.textContent = answer.more ? "Show more" : `Rows: ${number(body.childElementCount)}`;
    return answer;
  }
  const { columns, notes } = await load();
  const head = el("thead", {}, el("tr", {}, ...columns.map((name) => el("th", {}, name))));
  return [...notes.map((note) => el("p", {}, note)), el("table", {}, head, body), more];
}
