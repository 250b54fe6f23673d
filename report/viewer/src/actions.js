// What a reader can do, whether by pointer or by key.

import { REST, currentHeads, nextToClose, nextToOpen, revealing, withHeads } from "./groups.js";
import { loadHeap } from "./source.js";
import { FRESH_MAP, go, state, toggled } from "./state.js";

/**
 * Selects something, and gives its regions a box if they have none.
 * @param {Heap} heap
 * @param {string} select
 * @param {number[]} regions
 */
function choose(heap, select, regions) {
  go({ select, view: "map", ...withHeads(heap, revealing(heap, regions)) }, { show: regions });
}

/**
 * Selects a suspect in the view that is on show. The boxes of the suspect before it go, so the map does not fill up.
 * @param {Heap} heap
 * @param {number} id
 */
export function selectSuspect(heap, id) {
  const { regions } = heap.suspects[id];
  const heads = revealing(heap, regions, state.select[0] === "s" ? new Set(heap.overview) : undefined);
  go({ select: `s${id}`, branch: -1, ...withHeads(heap, heads) }, { show: regions });
}

/**
 * Goes to the last snapshot, and selects what keeps growing there.
 * @param {Index} index
 * @param {number} id
 */
export async function visitSuspect({ frames }, id) {
  const heap = await loadHeap(frames.length - 1, []);
  const heads = revealing(heap, heap.suspects[id].regions, new Set(heap.overview));
  go({ ...FRESH_MAP, snapshot: frames.length, select: `s${id}`, ...withHeads(heap, heads) }, { fit: true });
}

/** @param {number} branch */
export function zoomToBranch(branch) {
  go({ view: "retained", branch, select: "" });
}

export function toggleView() {
  go({ view: state.view === "map" ? "retained" : "map", select: state.select[0] === "s" ? state.select : "" });
}

/** @type {(heap: Heap, region: number) => void} */
export const selectRegion = (heap, region) => choose(heap, `r${region}`, [region]);

/** @type {(heap: Heap, edge: number) => void} */
export const selectEdge = (heap, edge) => choose(heap, `e${edge}`, [heap.edges[edge].from, heap.edges[edge].to]);

/** @type {(heap: Heap, finding: number) => void} */
export const selectFinding = (heap, finding) => choose(heap, `f${finding}`, heap.findings[finding].regions.slice(0, 6));

/**
 * @param {Heap} heap
 * @param {Box} box
 */
export function openBox(heap, box) {
  const opened = nextToOpen(heap, box);
  go(withHeads(heap, [...currentHeads(heap), ...opened]), { anchor: box.head, show: [box.head, ...opened] });
}

/**
 * @param {Heap} heap
 * @param {Box} box
 */
export function closeBox(heap, box) {
  const heads = currentHeads(heap);
  nextToClose(heap, box.head).forEach((head) => heads.delete(head));
  go({ ...withHeads(heap, heads), select: state.select && `r${box.head}` }, { anchor: box.head, show: [box.head] });
}

/** @param {Box} box */
export function toggleTypes({ head }) {
  if (head !== REST) go({ types: toggled(state.types, head) }, { anchor: head, show: [head] });
}

export function backToOverview() {
  go({ ...FRESH_MAP, arrows: "main" }, { fit: true });
}

/**
 * Goes to another map.
 * @param {{ snapshot: number, pins: string[] }} where
 * @param {(heap: Heap) => number[]} find The region to select there, then others to give a box. -1 is none.
 */
export async function visit(where, find) {
  const heap = await loadHeap(Math.max(where.snapshot - 1, 0), where.pins);
  const [selected = -1, ...others] = find(heap);
  const heads = revealing(heap, [selected, ...others], new Set(heap.overview));
  go({ ...FRESH_MAP, ...where, select: selected < 0 ? "" : `r${selected}`, ...withHeads(heap, heads) }, { fit: true });
}
