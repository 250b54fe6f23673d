// The last level of zoom, under `heapabs serve`: a region's objects, each of which can be pinned and walked on from.

import { visit } from "../actions.js";
import { el } from "../dom.js";
import { inspectObject } from "../explorer.js";
import { number } from "../format.js";
import { loadObjects } from "../source.js";
import { state } from "../state.js";
import { entry, section } from "./parts.js";

/**
 * Redraws the map with these objects apart, and selects `newest`.
 * @param {string[]} pins
 * @param {string} [newest]
 */
function repin(pins, newest) {
  const regions = (/** @type {Heap} */ heap) =>
    [newest, ...pins].map((id) => heap.regions.findIndex((region) => region.pin === id));
  document.body.ariaBusy = "true";
  visit({ snapshot: 0, pins }, regions).finally(() => (document.body.ariaBusy = null));
}

/**
 * A button that lets a pinned object back into its region, if the page pinned it.
 * @param {Region} region
 */
export function unpinButton(region) {
  const pins = state.pins.filter((id) => id !== region.pin);
  return pins.length < state.pins.length && el("button", { click: () => repin(pins, pins.at(-1)) }, "Unpin");
}

/**
 * @param {Heap} heap
 * @param {number} region
 */
export function objectsSection(heap, region) {
  const list = el("div.list.objects");
  const more = el("button.more", { click: () => void load() }, "Loading…");
  let shown = 0;
  async function load() {
    more.toggleAttribute("disabled", true);
    const { entries, total } = await loadObjects(state.pins, region, shown);
    for (const { label, text, id, size, value } of entries) {
      const pin = id ? { click: () => repin([...new Set([...state.pins, id])], id), title: "Pin it" } : {};
      const name = label ? `${label} → ${text}` : text;
      const inspect = id && el("button.more", { click: () => inspectObject(id) }, "Inspect");
      more.before(el("div.pair", {}, entry({ name, figure: size, notes: [id ?? "", value ?? ""], ...pin }), inspect));
    }
    shown += entries.length;
    more.toggleAttribute("disabled", !total);
    more.textContent = total ? `Show more (${number(total - shown)} left)` : "None";
    if (total && shown >= total) more.remove();
  }
  list.append(more);
  load();
  return section(heap.regions[region].pin ? "Its pointers: pin one to walk on" : "Objects: pin one to follow it", list);
}
