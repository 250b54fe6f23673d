// What the map shows in the current state: its boxes, and the arrows that are worth drawing.

import { REST, currentHeads, gather, pathTo } from "./groups.js";
import { state } from "./state.js";

/** With all arrows switched on, or shared ones highlighted, layout still takes only this many more. */
const MOST_EXTRA_ARROWS = 150;

/**
 * @param {Heap} heap
 * @param {Index["rules"]} rules
 * @returns {Scene}
 */
export function buildScene(heap, rules) {
  const heads = currentHeads(heap);
  const { boxes, boxOf } = gather(heap, heads);
  const steps = new Set([...heads].flatMap((head) => pathTo(heap, head).edges));
  /** @type {Map<string, Arrow>} */
  const parallel = new Map();
  heap.edges.forEach((edge, id) => {
    const [from, to] = [boxOf[edge.from].head, boxOf[edge.to].head];
    if (from === to && (edge.from !== from || edge.to !== to)) return;
    // Shared and unshared edges stay apart, so that the picture says which field is the shared one.
    const key = `${from} ${to} ${from !== to && edge.shared}`;
    const arrow = parallel.get(key) ?? {
      from,
      to,
      edges: [],
      shared: false,
      nullable: false,
      explains: false,
      weight: 0,
    };
    parallel.set(key, arrow);
    arrow.edges.push(id);
    arrow.shared ||= edge.shared;
    arrow.nullable ||= edge.nullable;
    arrow.explains ||= from === to || steps.has(id);
    arrow.weight = Math.max(arrow.weight, edge.weight);
  });
  const all = [...parallel.values()].sort((a, b) => b.weight - a.weight);
  for (const { edges } of all) {
    edges.sort((a, b) => Number(steps.has(b)) - Number(steps.has(a)) || heap.edges[b].weight - heap.edges[a].weight);
  }

  const others = all.filter((arrow) => !arrow.explains);
  const heavy = others.filter(
    ({ from, to, edges }) => from !== REST && to !== REST && edges.some((id) => heap.edges[id].heavy),
  );
  const room = boxes.length / rules.boxesPerHeavyArrow + 1;
  const isWhole = heap.overview.length === heap.regions.length;
  const main = new Set(isWhole ? others.slice(0, MOST_EXTRA_ARROWS) : heavy.slice(0, room));
  const asked = others.filter(
    (arrow) => state.arrows === "all" || (arrow.shared && state.highlight.includes("shared")),
  );
  const extra = new Set(asked.slice(0, MOST_EXTRA_ARROWS));
  const { edge } = selection(heap);
  const arrows = all.filter((one) => one.explains || main.has(one) || extra.has(one) || one.edges.includes(edge));
  const rooted = boxes.filter(({ head }) => heap.rootsOf[head]?.length);
  const telling = rooted.filter(({ head }) => isWhole || heap.regions[head].variablesMatter);
  const crowned = new Set(state.arrows === "all" ? rooted : telling);
  const minorArrows = others.length - main.size + rooted.length - telling.length;
  return { heap, boxes, boxOf, arrows, crowned, minorArrows };
}

/**
 * What is selected. An edge, a finding and a suspect come with their region; an address that fits nothing selects nothing.
 * @param {Heap} heap
 * @returns {{ region?: number, edge: number, finding?: Finding, suspect?: Suspect }}
 */
export function selection(heap) {
  const [kind, id] = [state.select[0], Number(state.select.slice(1))];
  if (kind === "r" && (id === REST || id in heap.regions)) return { region: id, edge: -1 };
  if (kind === "e" && id in heap.edges) return { region: heap.edges[id].from, edge: id };
  if (kind === "f" && id in heap.findings)
    return { region: heap.findings[id].region, edge: -1, finding: heap.findings[id] };
  if (kind === "s" && id in heap.suspects)
    return { region: heap.suspects[id].regions[0], edge: -1, suspect: heap.suspects[id] };
  return { edge: -1 };
}

/**
 * The growth that is on show, if any.
 * @param {Heap} heap
 */
export function shownGrowth(heap) {
  if (!state.since) return undefined;
  return (state.since === "first" && heap.growth.first) || heap.growth.previous || undefined;
}

/**
 * By the head of each box: how much its members grew.
 * @param {Scene} scene
 */
export function growthByBox({ heap, boxOf }) {
  /** @type {Map<number, number>} */
  const growth = new Map();
  for (const { region, bytes } of shownGrowth(heap)?.changes ?? []) {
    if (region >= 0) growth.set(boxOf[region].head, (growth.get(boxOf[region].head) ?? 0) + bytes);
  }
  return growth;
}
