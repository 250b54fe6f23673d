// The order of the cells within each layer, chosen for few crossings.

/** @import { Cell } from "./layered.js" */

const ORDER_SWEEPS = 8;

/**
 * Sorts each layer by the mean position of its cells' neighbours, down and up in turn, and keeps the best result.
 * @param {Cell[][]} layers
 */
export function orderLayers(layers) {
  const number = (/** @type {Cell[]} */ layer) => layer.forEach((cell, position) => (cell.x = position));
  layers.forEach(number);
  let [best, fewest] = [layers, Infinity];
  for (let sweep = 0; sweep < ORDER_SWEEPS && fewest > 0; sweep++) {
    const side = sweep % 2 ? "down" : "up";
    for (const layer of side === "up" ? layers : layers.toReversed()) {
      // A cell with no neighbour on this side has no preference, and keeps its place.
      const free = layer.filter((cell) => cell[side].length);
      const means = new Map(free.map((cell) => [cell, meanX(cell[side])]));
      free.sort((a, b) => (means.get(b) ?? 0) - (means.get(a) ?? 0) || b.x - a.x);
      layer.forEach((cell, position) => (layer[position] = (means.has(cell) && free.pop()) || cell));
      number(layer);
    }
    const count = layers.reduce((sum, layer) => sum + crossingsBelow(layer), 0);
    if (count < fewest) [best, fewest] = [layers.map((layer) => [...layer]), count];
  }
  return best;
}

/** @param {Cell[]} cells */
export function meanX(cells) {
  return cells.reduce((sum, cell) => sum + cell.x, 0) / cells.length;
}

/** @param {Cell[]} layer */
function crossingsBelow(layer) {
  let crossings = 0;
  /** @type {number[]} */
  const earlier = [];
  for (const cell of layer) {
    for (const { x } of cell.down) for (const other of earlier) crossings += Number(other > x);
    cell.down.forEach(({ x }) => earlier.push(x));
  }
  return crossings;
}
