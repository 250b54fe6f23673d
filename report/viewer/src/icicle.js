// The dominator tree as an icicle: a bar is as wide as what it retains, and lies below the bar that keeps it alive.

import { zoomToBranch } from "./actions.js";
import { byId, el, fill } from "./dom.js";
import { heat, share, size } from "./format.js";
import { selection } from "./scene.js";
import { state } from "./state.js";
import { branchAt, branchesBelow, branchesDownTo } from "./tree.js";

/** Parts of the width: what a bar needs to be drawn, to name its field, and to name the field's class too. */
const LEAST_BAR = 0.003;
const NAMED_BAR = 0.04;
const WIDE_BAR = 0.2;

/** @typedef {{ id: number, depth: number, left: number, width: number }} Bar */

/** @type {Bar[]} */
let bars = [];
/** The one bar that Tab stops at. */
let current = -1;
let drawnFor = "";

/** @param {Heap} heap */
export function drawIcicle(heap) {
  const [icicle, isShown] = [byId("icicle"), state.view === "retained"];
  document.body.classList.toggle("retained", isShown);
  icicle.hidden = !isShown;
  if (!isShown) {
    drawnFor = "";
    return void fill(icicle, []);
  }
  const chosen = selection(heap).suspect?.branch ?? -1;
  const path = new Set(chosen < 0 ? [] : branchesDownTo(heap, chosen));
  const subject = [state.snapshot, state.pins, state.branch, chosen].join();
  const takesFocus = icicle.contains(document.activeElement) || document.activeElement === document.body;
  bars = arrange(heap, state.branch);
  if (subject !== drawnFor) current = bars.some(({ id }) => id === chosen && id >= 0) ? chosen : state.branch;
  fill(
    icicle,
    bars.map((bar) => barElement(heap, bar, path)),
  );
  if (subject !== drawnFor) elementOf(current)?.scrollIntoView({ block: "center" });
  if (takesFocus) elementOf(current)?.focus({ preventScroll: true });
  drawnFor = subject;
}

/**
 * `top` and those above it fill the width. Each row is in order from the left.
 * @param {Heap} heap
 * @param {number} top
 */
function arrange(heap, top) {
  const above = branchesDownTo(heap, top).map((id, depth) => ({ id, depth, left: 0, width: 1 }));
  const [whole, below] = [Math.max(branchAt(heap, top).bytes, 1), above.splice(-1)];
  for (const parent of below) {
    let { left } = parent;
    for (const id of branchesBelow(heap, parent.id)) {
      const width = heap.tree[id].bytes / whole;
      if (width < LEAST_BAR) break;
      below.push({ id, depth: parent.depth + 1, left, width });
      left += width;
    }
  }
  return [...above, ...below];
}

/**
 * A suspect's bar has its heat, and the bars below it a tint.
 * @param {Heap} heap
 * @param {number} id
 */
function colour(heap, id) {
  const suspectAt = (/** @type {number} */ at) => at >= 0 && heap.suspects.find(({ branch }) => branch === at);
  const own = suspectAt(id);
  if (own) return `heat-${Math.max(heat(own.bytes, heap.held), 2)}`;
  return branchesDownTo(heap, id).some(suspectAt) ? "heat-1" : "";
}

/**
 * @param {Heap} heap
 * @param {Bar} bar
 * @param {Set<number>} path
 */
function barElement(heap, { id, depth, left, width }, path) {
  const { name, objects, title, bytes, shared } = branchAt(heap, id);
  const figures = `${size(bytes)}, ${share(bytes, heap.held)}`;
  const isAbove = id !== state.branch && depth < branchesDownTo(heap, state.branch).length;
  const attributes = {
    click: () => zoomToBranch(id),
    class: ["branch", colour(heap, id), isAbove && "above", shared && "shared", path.has(id) && "path"]
      .filter(Boolean)
      .join(" "),
    style: `--depth:${depth};left:${100 * left}%;width:${100 * width}%`,
    title: [title, `Retains ${figures}`, shared && "Other fields refer to these too"].filter(Boolean).join("\n"),
    role: "treeitem",
    tabindex: id === current ? 0 : -1,
    "aria-level": depth + 1,
    "aria-label": [name, objects, figures].filter(Boolean).join(", "),
    "aria-selected": id === state.branch,
    "data-branch": id,
  };
  if (width < NAMED_BAR) return el("div", attributes);
  const below = el("span", {}, size(bytes), name && objects && ` · ${objects}`);
  const shown = width < WIDE_BAR ? name.slice(name.lastIndexOf(".") + 1) : name;
  return el("div", attributes, el("b", {}, shown || objects), below);
}

/** @param {number | undefined} id */
function elementOf(id) {
  return /** @type {HTMLElement | null} */ (byId("icicle").querySelector(`[data-branch="${id}"]`));
}

/** @param {() => Heap} currentHeap */
export function listenToIcicle(currentHeap) {
  byId("icicle").addEventListener("keydown", (event) => {
    const at = bars.findIndex(({ id }) => id === current);
    if (at < 0 || event.altKey || event.ctrlKey || event.metaKey) return;
    const [heap, { id, depth }] = [currentHeap(), bars[at]];
    const beside = (/** @type {number} */ step) => bars[at + step]?.depth === depth && moveTo(bars[at + step].id);
    /** @type {Record<string, () => unknown>} */
    const keys = {
      ArrowLeft: () => beside(-1),
      ArrowRight: () => beside(1),
      ArrowUp: () => moveTo(branchAt(heap, id).parent),
      ArrowDown: () => moveTo(bars.find((bar) => heap.tree[bar.id]?.parent === id)?.id),
      Enter: () => zoomToBranch(id),
      Backspace: () => zoomToBranch(branchAt(heap, state.branch).parent),
    };
    if (!keys[event.key]) return;
    event.preventDefault();
    event.stopPropagation();
    keys[event.key]();
  });
}

/** @param {number | undefined} id */
function moveTo(id) {
  const element = elementOf(id);
  if (id === undefined || !element) return;
  elementOf(current)?.setAttribute("tabindex", "-1");
  current = id;
  element.tabIndex = 0;
  element.focus();
}
