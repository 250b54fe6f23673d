// Search by class, field or variable.

import { selectEdge, selectRegion } from "./actions.js";
import { byId, el, fill } from "./dom.js";
import { number, retainedBound, size } from "./format.js";
import { edgeText } from "./map/box.js";
import { entry } from "./panel/parts.js";

const RESULTS_SHOWN = 10;
/** An exact name goes before a partial one, unless that retains so many times more. */
const EXACT_WEIGHT = 1000;

/** @typedef {{ name: string, full: string, note: string, region: number, edge?: number }} Match */

/**
 * The largest first, with a preference for exact names.
 * @param {Heap} heap
 * @param {string} query In lower case.
 */
function findMatches(heap, query) {
  /** @type {Match[]} */
  const matches = [];
  const has = (/** @type {string} */ text) => text.toLowerCase().includes(query);
  heap.regions.forEach(({ types, internals, nulls, title }, region) => {
    for (const { name, short, count } of types.filter((row) => has(row.name))) {
      matches.push({ name: short, full: name, note: `class · ${count} ${via(heap, region)}`, region });
    }
    for (const { name, short } of internals.filter((row) => has(row.name))) {
      matches.push({ name: short, full: "", note: `${name} · internal to ${title}`, region });
    }
    for (const name of nulls.filter(has)) matches.push({ name, full: name, note: `null field of ${title}`, region });
  });
  heap.edges.forEach(({ from, to, label }, edge) => {
    const qualified =
      query.includes(".") && heap.regions[from].types.some((row) => has(`${row.name}.${label}`) && !has(row.name));
    if (!has(label) && !qualified) return;
    const note = `field · ${edgeText(heap, edge)}`;
    matches.push({ name: label, full: label, note, region: to, edge });
  });
  for (const { name, short, kind, region } of heap.roots.filter((root) => has(root.name))) {
    matches.push({ name: short, full: name, note: `${kind} → ${heap.regions[region].title}`, region });
  }
  const exact = (/** @type {Match} */ { full }) =>
    [".", "$"].some((mark) => `.${full.toLowerCase()}`.endsWith(mark + query));
  const bytes = (/** @type {Match} */ { region, full }) => (full ? heap.regions[region].retained : 0);
  const rank = (/** @type {Match} */ match) => bytes(match) * (exact(match) ? EXACT_WEIGHT : 1);
  return matches.sort((a, b) => rank(b) - rank(a));
}

/**
 * What tells a region from others of its class.
 * @param {Heap} heap
 * @param {number} region
 */
function via(heap, region) {
  const { edge, root } = heap.regions[region];
  return `through ${edge >= 0 ? edgeText(heap, edge).split(" → ")[0] : (heap.roots[root]?.short ?? "no root")}`;
}

/**
 * @param {() => Heap} currentHeap
 * @param {(regions: number[]) => void} mark Shows on the map where the matches are.
 */
export function listenToSearch(currentHeap, mark) {
  const input = /** @type {HTMLInputElement} */ (byId("search"));
  const results = byId("results");
  let active = 0;

  /** @param {number} next */
  function activate(next) {
    const options = [...results.querySelectorAll("button")];
    active = (next + options.length) % Math.max(options.length, 1);
    options.forEach((option, at) => (option.ariaSelected = `${at === active}`));
    input.setAttribute("aria-activedescendant", `result-${active}`);
  }

  function update() {
    const heap = currentHeap();
    const query = document.activeElement === input ? input.value.trim().toLowerCase() : "";
    const matches = query ? findMatches(heap, query) : [];
    const options = matches.slice(0, RESULTS_SHOWN).map(({ name, full, note, region, edge }, at) => {
      const click = () => {
        input.blur();
        if (edge === undefined) selectRegion(heap, region);
        else selectEdge(heap, edge);
      };
      const option = entry({
        name,
        figure: `retains ${retainedBound(heap, heap.regions[region]).sign}${size(heap.regions[region].retained)}`,
        notes: [note],
        title: full,
        click,
      });
      return Object.assign(option, { role: "option", id: `result-${at}`, tabIndex: -1 });
    });
    const left = matches.length - options.length;
    const footer = left ? `and ${number(left)} more` : !matches.length && "No class, field or variable has that name.";
    fill(results, [...options, footer && el("p", {}, footer)]).hidden = !query;
    input.ariaExpanded = `${query !== ""}`;
    activate(0);
    mark(matches.map((match) => match.region));
  }

  for (const event of ["input", "focus", "blur"]) input.addEventListener(event, update);
  // The last query stays for another pick, and typing replaces it.
  input.addEventListener("focus", () => input.select());
  // A click on a result must not take the focus first, since that closes the list.
  results.addEventListener("mousedown", (event) => event.preventDefault());
  input.addEventListener("keydown", (event) => {
    if (event.key === "ArrowDown") activate(active + 1);
    else if (event.key === "ArrowUp") activate(active - 1);
    else if (event.key === "Enter") results.querySelectorAll("button")[active]?.click();
    else if (event.key === "Escape") input.blur();
    else return;
    event.preventDefault();
  });
}
