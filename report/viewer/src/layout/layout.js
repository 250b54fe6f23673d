// Lays the map out to be as large as it can on this screen.
//
// A reader can give any set of regions a box, so no picture can be prepared ahead, and the build needs only cargo, so
// no engine from npm can be bundled. A view has a few dozen boxes, for which a plain layered layout takes milliseconds.

import { drawLayered } from "./layered.js";

/** @typedef {{ width: number, height: number }} Extent */
/** @typedef {Extent & { weight: number, crown?: Extent }} Item A box, and the box of variables above it. */
/** @typedef {{ from: Item, to: Item, label: Extent }} Link */
/** @typedef {{ points: number[][], label: Rect }} Line From the source to the target. */
/** @typedef {Extent & { boxes: Map<Item, Rect>, lines: Map<Link | Item, Line> }} Drawing An item's line is its crown's. */

const PART_GAP = 30;

/**
 * @param {Item[]} items The most important first.
 * @param {Link[]} links Likewise. None joins an item to itself.
 * @param {Extent} screen
 * @returns {Drawing}
 */
export function layOut(items, links, screen) {
  const parts = connectedParts(items, links);
  const attempts = [Infinity, 1.6, 1.15, 0.85, 0.65].map((screens) => {
    const drawings = parts.map((part) => {
      const joining = links.filter((link) => part.includes(link.from));
      return drawLayered(part, joining, screens * screen.width);
    });
    return pack(drawings, screen);
  });
  // Wrapping makes lines longer, so it has to pay.
  return attempts.reduce((best, next) => (zoomToFit(next, screen) > 1.04 * zoomToFit(best, screen) ? next : best));
}

/**
 * @param {Extent} drawing
 * @param {Extent} screen
 */
function zoomToFit(drawing, screen) {
  return Math.min(1, screen.width / drawing.width, screen.height / drawing.height);
}

/**
 * The heaviest first.
 * @param {Item[]} items
 * @param {Link[]} links
 */
function connectedParts(items, links) {
  const left = new Set(items);
  const parts = [];
  for (const first of left) {
    const part = new Set([first]);
    for (const item of part) {
      left.delete(item);
      for (const { from, to } of links) if (from === item || to === item) part.add(from).add(to);
    }
    parts.push(items.filter((item) => part.has(item)));
  }
  const weight = (/** @type {Item[]} */ part) => part.reduce((sum, item) => sum + item.weight, 0);
  return parts.sort((a, b) => weight(b) - weight(a));
}

/**
 * Puts each drawing beside or below an earlier one, wherever the whole stays largest on the screen.
 * @param {Drawing[]} drawings
 * @param {Extent} screen
 */
function pack(drawings, screen) {
  /** @type {Drawing} */
  const whole = { width: 0, height: 0, boxes: new Map(), lines: new Map() };
  /** @type {Rect[]} */
  const taken = [];
  for (const drawing of drawings) {
    const corners = taken.flatMap(({ x, y, width, height }) => [
      { x: x + width + PART_GAP, y },
      { x, y: y + height + PART_GAP },
    ]);
    const free = [{ x: 0, y: 0 }, ...corners]
      .map((corner) => ({ ...corner, width: drawing.width, height: drawing.height }))
      .filter((spot) => !taken.some((other) => tooClose(spot, other)));
    /** @type {(spot: Rect) => Extent} */
    const grown = (spot) => ({
      width: Math.max(whole.width, spot.x + spot.width),
      height: Math.max(whole.height, spot.y + spot.height),
    });
    const [spot] = free.sort(
      (a, b) =>
        zoomToFit(grown(b), screen) - zoomToFit(grown(a), screen) || grown(a).height - grown(b).height || a.x - b.x,
    );
    taken.push(spot);
    Object.assign(whole, grown(spot));
    const moved = (/** @type {Rect} */ rect) => ({ ...rect, x: rect.x + spot.x, y: rect.y + spot.y });
    drawing.boxes.forEach((rect, item) => whole.boxes.set(item, moved(rect)));
    drawing.lines.forEach(({ points, label }, owner) => {
      whole.lines.set(owner, { points: points.map(([x, y]) => [x + spot.x, y + spot.y]), label: moved(label) });
    });
  }
  return whole;
}

/**
 * @param {Rect} a
 * @param {Rect} b
 */
function tooClose(a, b) {
  const gap = PART_GAP - 1;
  return (
    a.x < b.x + b.width + gap && b.x < a.x + a.width + gap && a.y < b.y + b.height + gap && b.y < a.y + a.height + gap
  );
}
