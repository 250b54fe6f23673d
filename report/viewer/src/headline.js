// Above the map: the size of the heap, and a bar that splits it among the structures and their boxes.

import { selectRegion, toggleView } from "./actions.js";
import { byId, el, fill } from "./dom.js";
import { share, size } from "./format.js";
import { REST } from "./groups.js";
import { tone } from "./map/box.js";
import { growthByBox, shownGrowth } from "./scene.js";
import { state } from "./state.js";

/** A part of the bar is named if it has this much of the heap, and left out below that much. */
const NAMED_PART = 0.075;
const LEAST_PART = 0.0025;
const INCOMPLETE = "Part of the heap is missing. The map is true only of the part that was read.";

/**
 * @param {string} name
 * @param {Scene} scene
 */
export function drawHeadline(name, scene) {
  const { heap } = scene;
  document.title = `${name} · heapabs`;
  fill(byId("source"), [el("b", {}, name), ...heap.about.map((text) => el("span", {}, text))]);
  fill(byId("total"), [el("b", {}, heap.size), ` live in ${heap.objects} objects`]);
  /** @type {(view: string, text: string) => HTMLElement} */
  const tab = (view, text) => {
    const click = () => void (state.view !== view && toggleView());
    return el(
      "button",
      { click, "aria-pressed": state.view === view, title: "Switch the view (R)", "data-key": view },
      text,
    );
  };
  fill(byId("views"), heap.tree.length ? [tab("map", "Map"), tab("retained", "Retained sizes")] : []);
  fill(byId("warnings"), [!heap.complete && el("p", {}, INCOMPLETE)]);
  byId("legend").classList.toggle("growth", shownGrowth(heap) !== undefined);

  const growth = growthByBox(scene);
  const isShown = (/** @type {{ bytes: number }} */ { bytes }) => bytes >= LEAST_PART * heap.bytes;
  /** @type {(box: Box, bytes: number, look: string) => HTMLElement} */
  const part = ({ head, title }, bytes, look) => {
    const percent = share(bytes, heap.bytes);
    const attributes = {
      click: () => selectRegion(heap, head),
      class: look,
      style: `flex-grow:${bytes}`,
      title: `${title}: ${size(bytes)}, ${percent}`,
      tabindex: -1,
    };
    const named = bytes >= NAMED_PART * heap.bytes;
    return el("button", attributes, named && el("b", {}, percent), named && el("span", {}, title));
  };
  const draw = (/** @type {Structure} */ { top, boxes, bytes }) => {
    const parts = boxes.filter(isShown).map((box) => part(box, box.bytes, tone(heap, box, growth.get(box.head) ?? 0)));
    const owner = boxes.length > 1 && bytes >= NAMED_PART * heap.bytes && part(top, bytes, "owner");
    return el("div.structure", { style: `flex-grow:${bytes}` }, owner, el("div.parts", {}, ...parts));
  };
  fill(byId("bar"), structures(scene).filter(isShown).map(draw));
}

/** @typedef {{ top: Box, boxes: Box[], bytes: number }} Structure A box, with the boxes that only it leads to. */

/**
 * Largest first.
 * @param {Scene} scene
 */
function structures({ heap, boxes, boxOf }) {
  /** @type {Map<Box, Structure>} */
  const byTop = new Map();
  for (const box of boxes) {
    let top = box;
    for (let above; (above = boxOf[heap.regions[top.head]?.dominator]) && above.head !== REST;) top = above;
    const structure = byTop.get(top) ?? { top, boxes: [], bytes: 0 };
    byTop.set(top, structure);
    structure.boxes.push(box);
    structure.bytes += box.bytes;
  }
  return [...byTop.values()].sort((a, b) => b.bytes - a.bytes);
}
