// Across the top: who holds the memory or, in a series, what keeps growing.

import { selectSuspect } from "./actions.js";
import { byId, el, fill } from "./dom.js";
import { heat, share, size } from "./format.js";
import { growthMark } from "./panel/holders.js";
import { selection } from "./scene.js";

const SHOWN = 5;

/**
 * @param {Index} index
 * @param {Heap} heap
 */
export function drawAnswer(index, heap) {
  const grows = heap.suspects.some(({ series }) => series.length > 0);
  const chosen = selection(heap).suspect;
  const cards = heap.suspects.slice(0, SHOWN).map((suspect, id) => {
    const attributes = {
      click: () => selectSuspect(heap, id),
      title: suspect.headline,
      "aria-pressed": suspect === chosen,
      "data-key": `holder-${id}`,
    };
    const figures = el(
      "span.top",
      {},
      el(`b.heat-${heat(suspect.bytes, heap.held)}`, {}, share(suspect.bytes, heap.held)),
      el("strong", {}, size(suspect.bytes)),
      suspect.evidence.length > 0 && el("em", {}, "signs of a leak"),
      growthMark(suspect),
    );
    return el("button.holder", attributes, figures, el("span.says", {}, suspect.headline));
  });
  const notes = [
    !heap.tree.length && "Rough sizes: a merge, or an old snapshot",
    index.frames.length > 2 && !index.suspects.length && "Nothing keeps growing",
    !grows && heap.background * 100 >= heap.held && `JVM and libraries: ${size(heap.background)}`,
    heap.suspects.length > SHOWN && `${heap.suspects.length - SHOWN} more under Growth`,
  ];
  const title = el("h2", {}, grows ? "What keeps growing" : "Who holds the memory");
  fill(byId("answer"), [el("header", {}, title, ...notes.map((note) => note && el("p", {}, note))), ...cards]);
  byId("answer").hidden = cards.length === 0;
}
