// What stands out on the map: the selection with its path from a root, highlights, and the matches of a search.

import { REST, pathTo } from "../groups.js";
import { selection } from "../scene.js";
import { state } from "../state.js";

/**
 * Boxes are given by their heads. If anything is `lit`, everything else fades.
 * @param {Scene} scene
 * @param {number[]} matches Regions.
 */
export function emphasis({ heap, boxes, boxOf, arrows }, matches) {
  const { region, edge, finding, suspect } = selection(heap);
  const heads = (/** @type {number[]} */ regions) => regions.map((id) => (id === REST ? REST : boxOf[id].head));
  const end = suspect?.through ?? region ?? -1;
  const path = end < 0 ? undefined : pathTo(heap, end);
  const steps = new Set([...(path?.edges ?? []), edge]);
  const onPath = new Set(arrows.filter((arrow) => arrow.edges.some((id) => steps.has(id))));

  const selected = new Set(heads((finding ?? suspect)?.regions ?? (region === undefined || edge >= 0 ? [] : [region])));
  const flagged = heap.findings.filter(({ kind }) => state.highlight.includes(kind)).flatMap(({ regions }) => regions);
  const marked = new Set(heads([...flagged, ...matches]));
  const shared = arrows.filter((arrow) => arrow.shared && state.highlight.includes("shared"));
  const touching = arrows.filter((arrow) => selected.has(arrow.from) || selected.has(arrow.to));
  const litArrows = new Set([...onPath, ...shared, ...touching]);
  const lit = new Set([...selected, ...marked, ...[...litArrows].flatMap(({ from, to }) => [from, to])]);
  const start = path && boxOf[path.start].head;
  if (start !== undefined) lit.add(start);
  const fading = boxes.some(({ head }) => lit.has(head)) || state.highlight.length > 0;
  return { selected, marked, lit, litArrows, onPath, start, fading };
}
