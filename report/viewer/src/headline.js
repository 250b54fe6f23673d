// Above the map: the size of the heap, and a bar that splits it among the boxes.

import { selectRegion } from "./actions.js";
import { byId, el, fill } from "./dom.js";
import { share, size } from "./format.js";
import { tone } from "./map/box.js";
import { growthByBox, shownGrowth } from "./scene.js";

/** A part of the bar is named if it has this much of the heap. */
const NAMED_PART = 0.07;

/**
 * @param {string} name
 * @param {Scene} scene
 */
export function drawHeadline(name, scene) {
  const { heap, boxes } = scene;
  document.title = `${name} · heapabs`;
  fill(byId("source"), [el("b", {}, name), ...heap.about.map((text) => el("span", {}, text))]);
  fill(byId("total"), [el("b", {}, heap.size), ` live in ${heap.objects} objects`]);
  fill(
    byId("warnings"),
    heap.warnings.map((warning) => el("p", {}, warning)),
  );
  byId("legend").classList.toggle("growth", shownGrowth(heap) !== undefined);

  const growth = growthByBox(scene);
  const parts = boxes.filter((box) => box.bytes >= heap.bytes / 400);
  fill(
    byId("bar"),
    parts.map((box) => {
      const percent = share(box.bytes, heap.bytes);
      const attributes = {
        click: () => selectRegion(heap, box.head),
        class: tone(heap, box, growth.get(box.head) ?? 0),
        style: `flex-grow:${box.bytes}`,
        title: `${box.title}: ${size(box.bytes)}, ${percent}`,
        tabindex: -1,
      };
      const named = box.bytes >= NAMED_PART * heap.bytes;
      return el("button", attributes, named && el("b", {}, percent), named && el("span", {}, box.title));
    }),
  );
}
