// The pieces that the side panel is made of.

import { selectEdge, selectRegion } from "../actions.js";
import { el } from "../dom.js";
import { number } from "../format.js";
import { pathTo } from "../groups.js";

/** @import { Child } from "../dom.js" */

/**
 * A heading and its content, or nothing if there is no content.
 * @param {string} heading
 * @param {...Child} content
 */
export function section(heading, ...content) {
  return content.some(Boolean) && el("section", {}, el("h3", {}, heading), ...content);
}

/**
 * A list that starts with its first few entries and grows on request, or nothing if it is empty.
 * @template T
 * @param {T[]} entries
 * @param {(entry: T) => HTMLElement} draw
 */
export function growingList(entries, draw, first = 6) {
  if (!entries.length) return undefined;
  const list = el("div.list");
  let shown = 0;
  const more = el("button.more", { click: () => show(100) });
  const show = (/** @type {number} */ count) => {
    more.before(...entries.slice(shown, (shown += count)).map(draw));
    more.textContent = `Show more (${number(entries.length - shown)} left)`;
    if (shown >= entries.length) more.remove();
  };
  list.append(more);
  show(entries.length <= first + 1 ? first + 1 : first);
  return list;
}

/**
 * A line of a list: a name with a figure at its right, and notes below.
 * @param {{ name: string, figure?: string, notes?: string[], title?: string, click?: () => void }} parts
 */
export function entry({ name, figure, notes = [], title, click }) {
  const below = notes.filter(Boolean).join(" · ");
  const content = [el("span.name", {}, name), el("span.figure", {}, figure), below && el("span.notes", {}, below)];
  return el(click ? "button.entry" : "div.entry", { click, title }, ...content);
}

/** @param {Row[]} rows */
export function rowList(rows) {
  return growingList(rows, (row) => {
    const notes = [row.count === "1" ? "1 object" : `${row.count} objects`, ...row.notes];
    return entry({ name: row.short, figure: row.size, notes, title: row.name });
  });
}

/** @param {[string, string, string?][]} figures The name, the value and an explanation of each. */
export function tiles(figures) {
  const tile = (/** @type {[string, string, string?]} */ [name, value, title]) =>
    el("div", { title }, el("dt", {}, name), el("dd", {}, value));
  return el("dl.tiles", {}, ...figures.map(tile));
}

/**
 * The steps from a root to a region, each of which can be followed. A long path starts folded.
 * @param {Heap} heap
 * @param {number} region
 */
export function pathSection(heap, region) {
  const { start, root, edges } = pathTo(heap, region);
  /** @type {(via: string, to: number, title?: string) => HTMLElement} */
  const step = (via, to, title) => {
    const content = [el("code", {}, via), el("span", {}, heap.regions[to].title)];
    return el("button.step", { click: () => selectRegion(heap, to), title }, ...content);
  };
  /** @type {(id: number) => HTMLElement} */
  const draw = (id) =>
    id < 0
      ? step(root?.short ?? "(no root)", start, root && `${root.kind} ${root.name}`)
      : step(heap.edges[id].label, heap.edges[id].to);
  return section("Path from a GC root", growingList([-1, ...edges], draw, 14));
}

/**
 * @param {Heap} heap
 * @param {number[]} edges
 * @param {"from" | "to"} far The end to name.
 */
export function edgeList(heap, edges, far) {
  return growingList(edges, (id) => {
    const edge = heap.edges[id];
    const other = edge.from === edge.to ? "this region" : heap.regions[edge[far]].title;
    const name = far === "to" ? `${edge.label} → ${other}` : `${other} → ${edge.label}`;
    const notes = [edge.shared ? "shared" : "not shared", edge.nullable ? "may be null" : "never null"];
    return entry({ name, figure: `${edge.pointers} ×`, notes, click: () => selectEdge(heap, id) });
  });
}

/**
 * @param {Heap} heap
 * @param {number} id
 */
export function regionEntry(heap, id) {
  const region = heap.regions[id];
  const via = heap.edges[region.edge]?.label ?? heap.roots[region.root]?.short;
  const notes = [region.many ? `${region.count} objects` : "", via && `through ${via}`];
  return entry({ name: region.title, figure: region.size, notes, click: () => selectRegion(heap, id) });
}
