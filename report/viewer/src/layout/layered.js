// A top-down drawing of one connected part. Layers of labels and of boxes alternate, and a line has a cell in each
// layer that it crosses. Cells never overlap, and lines bend only between layers, so nothing covers any text.

import { orderLayers } from "./order.js";
import { placeCells } from "./place.js";
import { assignRows, orient } from "./rank.js";

/** @import { Drawing, Item, Link } from "./layout.js" */
/**
 * @typedef {object} Cell
 * @property {number} depth Its layer.
 * @property {number} width
 * @property {number} height
 * @property {boolean} solid Whether it is a box.
 * @property {number} x Its centre.
 * @property {Cell[]} up
 * @property {Cell[]} down
 */

const PORT_GAP = 14;
const PORT_INSET = 16;

/**
 * @param {Item[]} items
 * @param {Link[]} links
 * @param {number} rowWidth
 * @returns {Drawing}
 */
export function drawLayered(items, links, rowWidth) {
  const ends = orient(items, links);
  const rows = assignRows(items, [...ends.values()], rowWidth);
  /** @type {Cell[][]} */
  const unordered = Array.from({ length: 2 * Math.max(...rows.values()) + 2 }, () => []);
  /** @type {(depth: number, size?: { width: number, height: number }, solid?: boolean) => Cell} */
  const addCell = (depth, { width, height } = { width: 4, height: 0 }, solid = false) => {
    const cell = { depth, width, height, solid, x: 0, up: [], down: [] };
    unordered[depth].push(cell);
    return cell;
  };
  const cells = new Map(items.map((item) => [item, addCell(2 * (rows.get(item) ?? 0) + 1, item, true)]));
  const cellOf = (/** @type {Item} */ item) => /** @type {Cell} */ (cells.get(item));

  /** @type {Map<Link | Item, Cell[]>} */
  const chains = new Map();
  for (const [link, pair] of ends) {
    const [upper, lower] = pair.map(cellOf);
    const chain = [upper];
    for (let depth = upper.depth + 1; depth < lower.depth - 1; depth++) chain.push(addCell(depth));
    chains.set(link, [...chain, addCell(lower.depth - 1, link.label), lower]);
  }
  for (const [item, cell] of cells) if (item.crown) chains.set(item, [addCell(cell.depth - 1, item.crown), cell]);
  for (const chain of chains.values()) {
    chain.slice(1).forEach((cell, at) => {
      chain[at].down.push(cell);
      cell.up.push(chain[at]);
    });
  }

  const layers = orderLayers(unordered);
  placeCells(layers);
  const left = Math.min(...layers.flat().map((cell) => cell.x - cell.width / 2));
  layers.flat().forEach((cell) => (cell.x -= left));
  const bands = stack(layers);
  /** @type {(cell: Cell) => Rect} */
  const rect = ({ x, depth, width, height }) => {
    const band = bands[depth];
    return { x: x - width / 2, y: depth % 2 ? band.top : band.bottom - height, width, height };
  };

  /** @type {Drawing} */
  const drawing = {
    width: Math.max(...layers.flat().map((cell) => cell.x + cell.width / 2)),
    height: bands[bands.length - 1].bottom,
    boxes: new Map([...cells].map(([item, cell]) => [item, rect(cell)])),
    lines: new Map(),
  };
  for (const [owner, chain] of chains) {
    const points = chain.flatMap((cell, at) => {
      const { top, bottom } = bands[cell.depth];
      if (at === chain.length - 1) return [[port(cell, cell.up, chain[at - 1]), top]];
      const x = cell.solid ? port(cell, cell.down, chain[1]) : cell.x;
      return [
        [x, at ? top : rect(cell).y + cell.height],
        [x, bottom],
      ];
    });
    const upwards = "from" in owner && chain[0] !== cellOf(owner.from);
    drawing.lines.set(owner, { points: upwards ? points.reverse() : points, label: rect(chain[chain.length - 2]) });
  }
  return drawing;
}

/**
 * The top and bottom of each layer. A gap is deeper where lines travel far sideways.
 * @param {Cell[][]} layers
 */
function stack(layers) {
  let top = 0;
  return layers.map((layer, depth) => {
    const band = { top, bottom: top + Math.max(0, ...layer.map((cell) => cell.height)) };
    /** @type {(a: Cell, b: Cell) => number} */
    const sideways = (a, b) => Math.abs(a.x - b.x) - (a.solid ? a.width / 2 : 0) - (b.solid ? b.width / 2 : 0);
    const travel = Math.max(0, ...layer.flatMap((cell) => cell.down.map((next) => sideways(cell, next))));
    top = band.bottom + (layer.length ? (depth % 2 ? 9 : 15) + Math.min(2 * Math.sqrt(travel), 36) : 0);
    return band;
  });
}

/**
 * Where the line to `towards` meets a box: straight across if it can be, and clear of the box's other lines.
 * @param {Cell} box
 * @param {Cell[]} neighbours
 * @param {Cell} towards
 */
function port(box, neighbours, towards) {
  const reach = box.width / 2 - PORT_INSET - 12;
  const gap = Math.min(PORT_GAP, (2 * reach) / neighbours.length);
  const before = neighbours.filter((cell) => cell.x < towards.x).length;
  const after = neighbours.length - 1 - before;
  return Math.min(Math.max(towards.x, box.x - reach + before * gap), box.x + reach - after * gap);
}
