// The keyboard, and the buttons that are always there.

import {
  backToOverview,
  closeBox,
  openBox,
  selectFinding,
  selectRegion,
  selectSuspect,
  toggleTypes,
  toggleView,
} from "./actions.js";
import { byId } from "./dom.js";
import { bringIntoView, fitMap, panBy, zoomBy } from "./map/camera.js";
import { boxRects, focusBox } from "./map/map.js";
import { selection } from "./scene.js";
import { go, state } from "./state.js";
import { currentSnapshot, stepTo, toggleGrowth } from "./timeline.js";

const ZOOM_STEP = 1.25;
const PAN_STEP = 120;
/** @type {Record<string, [number, number]>} */
const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/**
 * @param {Index} index
 * @param {() => Scene} currentScene
 */
export function listenToControls(index, currentScene) {
  const help = /** @type {HTMLDialogElement} */ (byId("help"));
  const buttons = {
    "zoom-in": () => zoomBy(ZOOM_STEP),
    "zoom-out": () => zoomBy(1 / ZOOM_STEP),
    fit: () => fitMap(),
    overview: backToOverview,
    theme: switchTheme,
    "show-help": () => help.showModal(),
  };
  for (const [id, action] of Object.entries(buttons)) byId(id).addEventListener("click", action);
  help.addEventListener("click", (event) => event.target === help && help.close());
  byId("canvas").addEventListener("click", ({ target }) => {
    if (target === byId("canvas") && !byId("canvas").classList.contains("dragging")) go({ select: "" });
  });
  byId("boxes").addEventListener("focusin", ({ target }) => {
    const rect = boxRects().get(focusedHead());
    if (rect && target instanceof Element && target.matches(":focus-visible")) bringIntoView([rect]);
  });

  addEventListener("keydown", (event) => {
    if (event.target === byId("search") || event.ctrlKey || event.metaKey || help.open) return;
    // Brackets need Alt on some keyboards, but Alt and an arrow is the browser's Back.
    if (event.altKey && event.key in DIRECTIONS) return;
    const { heap, boxes } = currentScene();
    const focused = boxes.find(({ head }) => head === focusedHead());
    const box = focused ?? boxes.find(({ head }) => head === selection(heap).region);
    /** @type {Record<string, false | undefined | (() => void)>} */
    const keys = {
      "/": () => byId("search").focus(),
      "?": buttons["show-help"],
      "+": buttons["zoom-in"],
      "=": buttons["zoom-in"],
      "-": buttons["zoom-out"],
      f: buttons.fit,
      0: backToOverview,
      escape: () => go({ select: "" }),
      enter: focused && (() => selectRegion(heap, focused.head)),
      o: box && (() => openBox(heap, box)),
      c: box && (() => closeBox(heap, box)),
      t: box && (() => toggleTypes(box)),
      s: heap.suspects.length > 0 && (() => selectSuspect(heap, nextSuspect(heap))),
      r: heap.tree.length > 0 && toggleView,
      g: index.frames.length > 1 && toggleGrowth,
      "[": () => stepTo(index, heap, currentSnapshot(index) - 1),
      "]": () => stepTo(index, heap, currentSnapshot(index) + 1),
    };
    heap.findings.slice(0, 9).forEach((_, id) => (keys[id + 1] = () => selectFinding(heap, id)));
    const direction = state.view === "map" && !byId("side").contains(document.activeElement) && DIRECTIONS[event.key];
    const action = direction ? () => move(direction, event.shiftKey, box ?? boxes[0]) : keys[event.key.toLowerCase()];
    if (!action) return;
    event.preventDefault();
    action();
  });
}

/** @param {Heap} heap */
function nextSuspect(heap) {
  const { suspect } = selection(heap);
  return suspect ? (heap.suspects.indexOf(suspect) + 1) % heap.suspects.length : 0;
}

function focusedHead() {
  return Number(document.activeElement?.closest(".box")?.getAttribute("data-head") ?? NaN);
}

/**
 * Pans, or moves the focus to the nearest box in a direction.
 * @param {[number, number]} direction
 * @param {boolean} pan
 * @param {Box | undefined} from
 */
function move([right, down], pan, from) {
  if (pan || !from) return panBy(right * PAN_STEP, down * PAN_STEP, true);
  const origin = boxRects().get(from.head);
  if (!origin || from.head !== focusedHead()) return focusBox(from.head);
  const ahead = [...boxRects()].flatMap(([head, { x, y, width }]) => {
    const [across, below] = [x + width / 2 - origin.x - origin.width / 2, y - origin.y];
    const [along, aside] = [across * right + below * down, Math.abs(across * down + below * right)];
    return along > 1 ? [{ head, cost: along + (down ? 0.5 : 3) * aside }] : [];
  });
  if (ahead.length) focusBox(ahead.reduce((best, next) => (next.cost < best.cost ? next : best)).head);
}

function switchTheme() {
  const isDark = state.theme ? state.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  go({ theme: isDark ? "light" : "dark" });
}
