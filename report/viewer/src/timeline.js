// For a series: the heap's size over time, to step through.

import { visit } from "./actions.js";
import { byId, el, fill, icon } from "./dom.js";
import { counted, size } from "./format.js";
import { selection } from "./scene.js";
import { go, state } from "./state.js";

/**
 * The snapshot on show, counting from 1. The page opens on the largest, or on the last if something leaks.
 * @param {Index} index
 */
export function currentSnapshot({ frames, suspects }) {
  if (state.snapshot >= 1 && state.snapshot <= frames.length) return state.snapshot;
  const sizes = frames.map((frame) => frame.bytes);
  return suspects.length ? frames.length : sizes.lastIndexOf(Math.max(...sizes)) + 1;
}

/**
 * Goes to a snapshot. The selection and the opened boxes follow their structures there.
 * @param {Index} index
 * @param {Heap} heap
 * @param {number} snapshot
 */
export function stepTo(index, heap, snapshot) {
  if (snapshot < 1 || snapshot > index.frames.length) return;
  let regions = [selection(heap).region ?? -1, ...state.open];
  for (let at = currentSnapshot(index); at !== snapshot; at += Math.sign(snapshot - at)) {
    const same = index.frames[at - 1][at < snapshot ? "later" : "earlier"];
    regions = regions.map((region) => same[region] ?? -1);
  }
  visit({ snapshot, pins: [] }, () => regions);
}

export function toggleGrowth() {
  go({ since: state.since ? "" : "first", select: "", view: "map" });
}

/**
 * @param {Index} index
 * @param {Heap} heap
 */
export function drawTimeline(index, heap) {
  const { frames, suspects } = index;
  if (frames.length < 2) return;
  const current = currentSnapshot(index);
  const largest = Math.max(1, ...frames.map((frame) => frame.bytes));
  const columns = frames.map(({ name, bytes, time }, at) => {
    const attributes = {
      click: () => stepTo(index, heap, at + 1),
      title: [name, size(bytes), time && new Date(time).toLocaleString()].filter(Boolean).join(" · "),
      "aria-current": at + 1 === current,
      "data-key": `snapshot-${at}`,
    };
    return el("button", attributes, el("i", { style: `height:${(100 * bytes) / largest}%` }));
  });
  /** @type {(key: string, title: string, to: number) => HTMLElement} */
  const stepper = (key, title, to) => {
    const attributes = {
      click: () => stepTo(index, heap, to),
      title,
      "aria-disabled": !frames[to - 1],
      "data-key": key,
    };
    return el(`button.square.${key}`, attributes, icon("chevron"));
  };
  const growth = {
    click: toggleGrowth,
    "aria-pressed": state.since !== "",
    title: "Colour by growth (G)",
    "data-key": "growth",
  };
  fill(byId("timeline"), [
    el("span", {}, `Snapshot ${current} of ${frames.length}`),
    stepper("earlier", "Previous snapshot ([)", current - 1),
    el("div.columns", {}, ...columns),
    stepper("later", "Next snapshot (])", current + 1),
    el(
      "button.chip",
      growth,
      icon("check"),
      "Growth",
      suspects.length > 0 && el("em", {}, counted(suspects.length, "leak suspect")),
    ),
  ]);
}
