// The horizontal position of each cell: near its neighbours, in its layer's order, and never overlapping.

import { meanX } from "./order.js";

/** @import { Cell } from "./layered.js" */

const PLACE_SWEEPS = 12;
const BOX_GAP = 22;
const LINE_GAP = 10;

/** @param {Cell[][]} layers Labels and boxes in turn, labels first. */
export function placeCells(layers) {
  layers.forEach((layer) => settle(layer, () => 0));
  for (let sweep = 0; sweep <= PLACE_SWEEPS; sweep++) {
    const [side, other] = /** @type {("up" | "down")[]} */ (sweep % 2 ? ["down", "up"] : ["up", "down"]);
    for (const layer of side === "up" ? layers : layers.toReversed()) {
      settle(layer, (cell) => meanX([cell[side], cell[other], [cell]].find((cells) => cells.length) ?? []));
    }
  }
  // A label belongs right above the box that it names.
  for (const layer of layers.filter((_, depth) => depth % 2 === 0)) settle(layer, (cell) => meanX(cell.down));
}

/**
 * The positions nearest to those wanted, by least squares: neighbours that would collide move as one block.
 * @param {Cell[]} layer
 * @param {(cell: Cell) => number} wanted
 */
function settle(layer, wanted) {
  /** @type {{ sum: number, count: number }[]} */
  const blocks = [];
  /** @type {number[]} */
  const offsets = [];
  layer.forEach((cell, at) => {
    const left = layer[at - 1];
    const gap = left?.solid && cell.solid ? BOX_GAP : LINE_GAP;
    offsets.push(left ? offsets[at - 1] + (left.width + cell.width) / 2 + gap : 0);
    const block = { sum: wanted(cell) - offsets[at], count: 1 };
    for (let last; (last = blocks.at(-1)) && last.sum / last.count > block.sum / block.count; blocks.pop()) {
      block.sum += last.sum;
      block.count += last.count;
    }
    blocks.push(block);
  });
  const shifts = blocks.flatMap(({ sum, count }) => new Array(count).fill(sum / count));
  layer.forEach((cell, at) => (cell.x = shifts[at] + offsets[at]));
}
