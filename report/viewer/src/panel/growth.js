// The diff view: leak suspects, and what changed since another snapshot.

import { selectRegion, visitSuspect } from "../actions.js";
import { el } from "../dom.js";
import { number, signed, size } from "../format.js";
import { shownGrowth } from "../scene.js";
import { go, state } from "../state.js";
import { growthMark } from "./holders.js";
import { entry, growingList, section } from "./parts.js";

/**
 * @param {Index} index
 * @param {Heap} heap
 */
export function growthPanel(index, heap) {
  const growth = shownGrowth(heap);
  const summary = growth
    ? `${signed(growth.bytes, size)} since the ${state.since === "first" ? "first" : "previous"} snapshot.`
    : "This is the first snapshot. Step forward to see what grew.";
  /** @type {(since: string, text: string) => HTMLElement} */
  const choice = (since, text) =>
    el("button", { click: () => go({ since }), "aria-pressed": state.since === since, "data-key": since }, text);
  const changes = growingList(growth?.changes ?? [], ({ title, path, bytes, count, facts, region }) => {
    const notes = [count ? `${signed(count, number)} objects` : "", region < 0 ? "gone" : "", path, ...facts];
    const click = region < 0 ? undefined : () => selectRegion(heap, region);
    return entry({ name: title, figure: signed(bytes, size), notes, click });
  });
  const suspects = growingList([...index.suspects.keys()], (id) => suspectCard(index, id));
  const none = index.frames.length < 3 ? "Two snapshots cannot show steady growth." : "Nothing grows steadily.";
  return [
    el("header", {}, el("h2", {}, "What grew"), el("p", {}, summary)),
    heap.growth.first && el("div.buttons", {}, choice("previous", "Since previous"), choice("first", "Since first")),
    section("Leak suspects", suspects ?? el("p", {}, none)),
    section("Changes", changes),
  ];
}

/**
 * @param {Index} index
 * @param {number} id
 */
function suspectCard(index, id) {
  const suspect = index.suspects[id];
  return el(
    "button.card.suspect",
    { click: () => void visitSuspect(index, id) },
    el("span.top", {}, el("strong", {}, suspect.name), growthMark(suspect)),
    el("span.advice", {}, suspect.headline),
  );
}
