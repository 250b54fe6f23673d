// The diff view: leak suspects, and what changed since another snapshot.

import { selectRegion, visit } from "../actions.js";
import { el } from "../dom.js";
import { number, signed, size } from "../format.js";
import { shownGrowth } from "../scene.js";
import { go, state } from "../state.js";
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
  const none = index.frames.length < 3 ? "Two snapshots cannot show steady growth." : "Nothing grows steadily.";
  return [
    el("header", {}, el("h2", {}, "What grew"), el("p", {}, summary)),
    heap.growth.first && el("div.buttons", {}, choice("previous", "Since previous"), choice("first", "Since first")),
    section("Leak suspects", suspectList(index, 6) ?? el("p", {}, none)),
    section("Changes", changes),
  ];
}

/**
 * @param {Index} index
 * @param {number} first How many are shown at once.
 */
export function suspectList(index, first) {
  return growingList(index.suspects, (suspect) => suspectCard(index, suspect), first);
}

/**
 * @param {Index} index
 * @param {Suspect} suspect
 */
function suspectCard(index, { title, path, text, bytes, region }) {
  const click = () => void visit({ snapshot: index.frames.length, pins: [] }, () => [region]);
  const bars = bytes.map((value) => el("i", { style: `height:${(100 * value) / Math.max(...bytes, 1)}%` }));
  const gain = el("span.gain", {}, el("b", {}, `▲ ${signed(bytes[bytes.length - 1] - bytes[0], size)}`));
  return el(
    "button.card.suspect",
    { click },
    el("span.top", {}, el("span.spark", {}, ...bars), el("strong", {}, title), gain),
    el("span.advice", {}, text),
    el("code.path", {}, path),
  );
}
