// Semantic zoom. Some regions have a box, and every other is inside the nearest box that dominates it, or else in
// "Everything else". So any choice of boxes accounts for every byte, and opening a group only adds to the choice.

import { state } from "./state.js";

export const REST = -1;
/** How many boxes one opening adds, unless a few more would empty the group. */
const OPEN_STEP = 6;
/** How many boxes are added to show the way to a region. */
const CONTEXT_BOXES = 4;

/**
 * The regions that have a box.
 * @param {Heap} heap
 */
export function currentHeads(heap) {
  const heads = [...heap.overview.filter((head) => !state.closed.includes(head)), ...state.open];
  return new Set(heads.filter((head) => head in heap.regions));
}

/**
 * The state in which just these regions have a box.
 * @param {Heap} heap
 * @param {Iterable<number>} heads
 */
export function withHeads(heap, heads) {
  const wanted = new Set(heads);
  return {
    open: [...wanted].filter((head) => head !== REST && !heap.overview.includes(head)),
    closed: heap.overview.filter((head) => !wanted.has(head)),
  };
}

/**
 * @param {Heap} heap
 * @param {Set<number>} heads
 */
export function gather(heap, heads) {
  /** @type {(head: number, title: string) => Box} */
  const emptyBox = (head, title) => ({ head, title, members: [], bytes: 0 });
  const boxes = [emptyBox(REST, "Everything else")];
  /** @type {Box[]} */
  const boxOf = new Array(heap.regions.length);
  for (const id of dominated(heap, REST)) {
    const region = heap.regions[id];
    if (heads.has(id)) boxes.push((boxOf[id] = emptyBox(id, region.title)));
    else boxOf[id] = boxOf[region.dominator] ?? boxes[0];
    boxOf[id].members.push(id);
    boxOf[id].bytes += region.bytes;
  }
  return { boxes: boxes.filter((box) => box.members.length).sort((a, b) => b.bytes - a.bytes), boxOf };
}

/**
 * The regions below `top` in the dominator tree, each after its dominators.
 * @param {Heap} heap
 * @param {number} top
 */
export function dominated(heap, top) {
  const below = [top];
  for (const id of below) heap.children.get(id)?.forEach((child) => below.push(child));
  return below.slice(1);
}

/**
 * The regions that a box holds besides its head.
 * @param {Box} box
 */
export function inside(box) {
  return box.head === REST ? box.members : box.members.slice(1);
}

/**
 * The members that get a box when `box` is opened: those that hold most of it.
 * @param {Heap} heap
 * @param {Box} box
 */
export function nextToOpen(heap, box) {
  const members = inside(box);
  if (members.length <= OPEN_STEP + 2) return members;
  const held = new Map(members.map((id) => [id, heap.regions[id].bytes]));
  for (const id of members.toReversed()) {
    const { dominator } = heap.regions[id];
    if (held.has(dominator)) held.set(dominator, (held.get(dominator) ?? 0) + (held.get(id) ?? 0));
  }
  return members.toSorted((a, b) => (held.get(b) ?? 0) - (held.get(a) ?? 0)).slice(0, OPEN_STEP);
}

/**
 * The boxes that go back into `head` when it is closed.
 * @param {Heap} heap
 * @param {number} head
 */
export function nextToClose(heap, head) {
  const heads = currentHeads(heap);
  const below = dominated(heap, head).filter((id) => heads.has(id));
  if (head !== REST) return below;
  const inOverview = new Set(
    heap.overview.flatMap((id) => (heap.regions[id].dominator < 0 ? dominated(heap, id) : [])),
  );
  return below.filter((id) => !inOverview.has(id) && !heap.overview.includes(id));
}

/**
 * The path from a root that best explains a region.
 * @param {Heap} heap
 * @param {number} id
 */
export function pathTo(heap, id) {
  const edges = [];
  for (; heap.regions[id].edge >= 0; id = heap.edges[heap.regions[id].edge].from) edges.push(heap.regions[id].edge);
  return {
    start: id,
    root: /** @type {Root | undefined} */ (heap.roots[heap.regions[id].root]),
    edges: edges.reverse(),
  };
}

/**
 * `heads` and `regions`, with the boxes that keep their paths out of "Everything else".
 * @param {Heap} heap
 * @param {number[]} regions
 */
export function revealing(heap, regions, heads = currentHeads(heap)) {
  for (const id of regions.filter((region) => region !== REST && !heads.has(region))) {
    heads.add(id);
    const { boxOf } = gather(heap, heads);
    const way = pathTo(heap, id).edges.map((edge) => heap.edges[edge].from);
    const tops = way.filter((step) => boxOf[step].head === REST && heap.regions[step].dominator < 0);
    tops.slice(-CONTEXT_BOXES).forEach((top) => heads.add(top));
  }
  return heads;
}
