// Which row each item of a connected part goes in.

/** @import { Item, Link } from "./layout.js" */

/**
 * Points each link downwards unless that would close a cycle. Earlier links get their way first.
 * @param {Item[]} items
 * @param {Link[]} links
 * @returns {Map<Link, [Item, Item]>} Each link's upper and lower end.
 */
export function orient(items, links) {
  const below = new Map(items.map((item) => [item, /** @type {Item[]} */ ([])]));
  const ends = new Map();
  for (const link of links) {
    const reached = new Set([link.to]);
    for (const item of reached) below.get(item)?.forEach((next) => reached.add(next));
    const [upper, lower] = reached.has(link.from) ? [link.to, link.from] : [link.from, link.to];
    below.get(upper)?.push(lower);
    ends.set(link, [upper, lower]);
  }
  return ends;
}

/**
 * Puts each item in the first row below its parents that has room, so that a wide fan wraps instead of shrinking
 * the map. An item without parents sits just above its children.
 * @param {Item[]} items
 * @param {[Item, Item][]} ends
 * @param {number} rowWidth
 */
export function assignRows(items, ends, rowWidth) {
  /** @type {(item: Item, end: number) => Item[]} */
  const neighbours = (item, end) => ends.filter((pair) => pair[1 - end] === item).map((pair) => pair[end]);
  const waiting = new Map(items.map((item) => [item, neighbours(item, 0).length]));
  const sources = items.filter((item) => !waiting.get(item));
  /** @type {Map<Item, number>} */
  const rows = new Map();
  /** @type {number[]} */
  const used = [];
  const ready = [...sources];
  for (const item of ready) {
    let row = Math.max(-1, ...neighbours(item, 0).map((parent) => rows.get(parent) ?? 0)) + 1;
    if (!sources.includes(item)) {
      const width = Math.max(item.width, item.crown?.width ?? 0);
      while (used[row] && used[row] + width > rowWidth) row++;
      used[row] = (used[row] ?? 0) + width;
    }
    rows.set(item, row);
    // Children that go on take the nearest row; leaves can wrap.
    for (const child of neighbours(item, 1).sort((a, b) => neighbours(b, 1).length - neighbours(a, 1).length)) {
      waiting.set(child, (waiting.get(child) ?? 0) - 1);
      if (!waiting.get(child)) ready.push(child);
    }
  }
  for (const source of sources) {
    const children = neighbours(source, 1).map((child) => rows.get(child) ?? 0);
    if (children.length) rows.set(source, Math.min(...children) - 1);
  }
  return rows;
}
