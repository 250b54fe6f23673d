// Draws a scene. Boxes and labels are HTML, so the browser measures their text; lines are SVG beneath them.

import { openBox, selectRegion, toggleTypes } from "../actions.js";
import { byId, el, fill, svg } from "../dom.js";
import { size } from "../format.js";
import { REST, inside } from "../groups.js";
import { layOut } from "../layout/layout.js";
import { growthByBox } from "../scene.js";
import { go } from "../state.js";
import { arrowText, boxContent, edgeText, isBackground, tone, variablesBox } from "./box.js";
import { bringIntoView, followMap, frameNewMap, screenExtent } from "./camera.js";
import { emphasis } from "./emphasis.js";

/** @import { Drawing, Extent, Item, Link } from "../layout/layout.js" */
/** @import { Framing } from "../state.js" */

/** Room on each side of a box that has a loop. */
const LOOP_ROOM = 14;
const ARROWHEAD = 7;

/** A box keeps its element from one scene to the next, so that it glides to its new place and keeps the focus. */
const drawn = {
  heap: /** @type {Heap | undefined} */ (undefined),
  elements: /** @type {Map<number, HTMLElement>} */ (new Map()),
  rects: /** @type {Map<number, Rect>} */ (new Map()),
  shape: "",
};

/** Where each box is, by its head. */
export function boxRects() {
  return drawn.rects;
}

/** @param {number} head */
export function focusBox(head) {
  drawn.elements.get(head)?.focus({ preventScroll: true });
}

/**
 * @param {Scene} scene
 * @param {Framing} framing
 * @param {number[]} matches The regions that a search has found.
 */
export function drawMap(scene, framing, matches) {
  const { heap, boxes, arrows } = scene;
  const isNew = drawn.heap !== heap;
  const stress = emphasis(scene, matches);
  const elements = boxElements(scene, stress, isNew);
  const crowns = boxes.map((box) => (scene.crowned.has(box) ? variablesBox(heap, box) : undefined));
  const loops = new Map(arrows.filter(({ from, to }) => from === to).map((arrow) => [arrow.from, arrow]));
  const between = arrows.filter(({ from, to }) => from !== to).sort((a, b) => Number(b.explains) - Number(a.explains));
  const labels = between.map((arrow) => {
    const title = arrow.edges.slice(0, 12).map((id) => edgeText(heap, id));
    return el("div.label", { click: () => selectArrow(arrow), title: title.join("\n") }, arrowText(heap, arrow));
  });
  fill(byId("labels"), [...crowns, ...labels]);

  /** @type {(element: HTMLElement, room?: number) => Extent} */
  const measure = (element, room = 0) => ({ width: element.offsetWidth + 2 * room, height: element.offsetHeight });
  const room = (/** @type {Box} */ box) => (loops.has(box.head) ? LOOP_ROOM : 0);
  const items = boxes.map((box, at) => ({
    ...measure(elements[at], room(box)),
    weight: isBackground(heap, box) ? 0 : box.bytes,
    crown: crowns[at] && measure(crowns[at]),
  }));
  const itemOf = (/** @type {number} */ head) => items[boxes.findIndex((box) => box.head === head)];
  const links = between.map(({ from, to }, at) => ({ from: itemOf(from), to: itemOf(to), label: measure(labels[at]) }));
  const drawing = layOut(items, links, screenExtent());

  /** @type {Map<number, Rect>} */
  const rects = new Map();
  /** @type {SVGElement[]} */
  const lines = [];
  /** @type {(owner: Item | Link, label: HTMLElement, classes: string, select: () => void) => void} */
  const addLine = (owner, label, classes, select) => {
    const line = /** @type {import("../layout/layout.js").Line} */ (drawing.lines.get(owner));
    moveTo(label, line.label);
    label.className += ` ${classes}`;
    lines.push(stroke(curve(line.points), classes, select));
  };
  /** @type {(arrow: Arrow) => string} */
  const look = (arrow) =>
    classNames({
      shared: arrow.shared,
      nullable: arrow.nullable,
      lit: stress.litArrows.has(arrow),
      path: stress.onPath.has(arrow),
    });
  boxes.forEach((box, at) => {
    const outer = /** @type {Rect} */ (drawing.boxes.get(items[at]));
    const rect = { ...outer, x: outer.x + room(box), width: outer.width - 2 * room(box) };
    rects.set(box.head, rect);
    moveTo(elements[at], rect);
    const [crown, loop] = [crowns[at], loops.get(box.head)];
    const crownLook = classNames({ lit: stress.lit.has(box.head), path: stress.start === box.head });
    if (crown) addLine(items[at], crown, crownLook, () => selectRegion(heap, box.head));
    if (loop) lines.push(stroke(loopBeside(rect), look(loop), () => selectArrow(loop)));
  });
  between.forEach((arrow, at) => addLine(links[at], labels[at], look(arrow), () => selectArrow(arrow)));
  fill(byId("lines"), lines);
  byId("world").classList.toggle("fading", stress.fading);
  byId("empty").hidden = boxes.length > 0;
  frame(scene, drawing, rects, isNew ? { ...framing, fit: true } : framing);
}

/**
 * @param {Scene} scene
 * @param {ReturnType<typeof emphasis>} stress
 * @param {boolean} isNew
 */
function boxElements(scene, stress, isNew) {
  const { heap, boxes } = scene;
  const growth = growthByBox(scene);
  for (const [head, element] of drawn.elements) {
    if (!isNew && boxes.some((box) => box.head === head)) continue;
    element.remove();
    drawn.elements.delete(head);
  }
  return boxes.map((box) => {
    const { head } = box;
    const element = drawn.elements.get(head) ?? byId("boxes").appendChild(el("div", { tabindex: 0, role: "group" }));
    const look = classNames({
      placed: drawn.elements.has(head),
      opened: !isNew && !drawn.elements.has(head),
      many: head === REST || heap.regions[head].many,
      rest: head === REST,
      background: isBackground(heap, box),
      selected: stress.selected.has(head),
      marked: stress.marked.has(head),
      lit: stress.lit.has(head),
    });
    drawn.elements.set(head, element);
    element.className = `box ${look} ${tone(heap, box, growth.get(head) ?? 0)}`;
    element.dataset.head = `${head}`;
    element.ariaLabel = `${box.title}, ${size(box.bytes)}`;
    element.onclick = () => selectRegion(heap, head);
    element.ondblclick = () => (inside(box).length ? openBox(heap, box) : toggleTypes(box));
    return fill(element, boxContent(scene, box, growth.get(head) ?? 0));
  });
}

/**
 * @param {Scene} scene
 * @param {Drawing} drawing
 * @param {Map<number, Rect>} rects
 * @param {Framing} framing
 */
function frame({ heap, boxes }, drawing, rects, { fit, anchor, show = [] }) {
  const shape = JSON.stringify([...rects]);
  const rectsOf = (/** @type {number[]} */ heads) => heads.flatMap((head) => rects.get(head) ?? []);
  if (fit) {
    frameNewMap(drawing, rectsOf(show.length ? show : boxes.slice(0, 3).map((box) => box.head)));
  } else {
    if (shape !== drawn.shape) {
      const still = [anchor, ...show, ...rects.keys()].find((head = NaN) => rects.has(head) && drawn.rects.has(head));
      const [before, after] = [drawn.rects, rects].map((all) => all.get(still ?? NaN) ?? { x: 0, y: 0 });
      followMap(drawing, { x: after.x - before.x, y: after.y - before.y });
      const settle = [{ opacity: 0 }, { opacity: 0, offset: 0.6 }, { opacity: 1 }];
      for (const layer of ["lines", "labels"]) byId(layer).animate(settle, 380);
    }
    bringIntoView(rectsOf(show));
  }
  Object.assign(drawn, { heap, rects, shape });
}

/** @param {Arrow} arrow */
function selectArrow(arrow) {
  go({ select: `e${arrow.edges[0]}` });
}

/** @param {Record<string, boolean>} classes */
function classNames(classes) {
  return Object.keys(classes)
    .filter((name) => classes[name])
    .join(" ");
}

/**
 * @param {HTMLElement} element
 * @param {Rect} rect
 */
function moveTo(element, { x, y }) {
  element.style.translate = `${Math.round(x)}px ${Math.round(y)}px`;
}

/**
 * @param {string} d
 * @param {string} classes
 * @param {() => void} click
 */
function stroke(d, classes, click) {
  return svg("g", { class: `arrow ${classes}`, click }, svg("path", { d, class: "reach" }), svg("path", { d }));
}

/**
 * A line that is vertical at each of `points`, and stops short for its arrowhead.
 * @param {number[][]} points
 */
function curve(points) {
  const [endX, endY] = points[points.length - 1];
  const heading = Math.sign(endY - points[0][1]);
  const end = endY - ARROWHEAD * heading;
  const stops = [...points.slice(0, -1).filter(([, y], at) => at === 0 || (end - y) * heading > 0), [endX, end]];
  const bends = stops.slice(1).map(([x, y], at) => {
    const middle = (stops[at][1] + y) / 2;
    return `C${stops[at][0]} ${middle} ${x} ${middle} ${x} ${y}`;
  });
  return `M${stops[0].join(" ")}${bends.join("")}v${heading / 10}`;
}

/** @param {Rect} box */
function loopBeside({ x, y, width, height }) {
  return `M${x + width} ${y + height / 2 - 11}h10a11 11 0 0 1 0 22H${x + width + ARROWHEAD}`;
}
