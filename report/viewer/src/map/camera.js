// Pan and zoom.

import { byId } from "../dom.js";
import { note, state } from "../state.js";

const MARGIN = 22;
/** Below this, text is hard to read. */
const LEGIBLE_ZOOM = 0.72;
const LARGEST_FIT = 1.15;

/** The point of the map that is in the middle of the window. */
const camera = { x: 0, y: 0, zoom: 1 };
let mapExtent = { width: 0, height: 0 };
let cameraTimer = 0;

export function screenExtent() {
  const { clientWidth, clientHeight } = byId("canvas");
  return { width: Math.max(clientWidth - 2 * MARGIN, 100), height: Math.max(clientHeight - 2 * MARGIN, 100) };
}

/**
 * @param {Partial<typeof camera>} target
 * @param {boolean} glide
 */
function aim(target, glide) {
  Object.assign(camera, target);
  camera.zoom = Math.min(Math.max(camera.zoom, 0.05), 3);
  const { clientWidth, clientHeight } = byId("canvas");
  const [left, top] = [clientWidth / 2 - camera.x * camera.zoom, clientHeight / 2 - camera.y * camera.zoom];
  byId("world").classList.toggle("gliding", glide);
  byId("world").style.transform = `translate(${Math.round(left)}px, ${Math.round(top)}px) scale(${camera.zoom})`;
}

/** Browsers limit how often the address may change, so this waits for the hand to rest. */
function rememberCamera() {
  clearTimeout(cameraTimer);
  const rounded = [camera.x, camera.y, 100 * camera.zoom].map(Math.round);
  cameraTimer = window.setTimeout(() => note({ camera: rounded }), 150);
}

function forgetCamera() {
  clearTimeout(cameraTimer);
  if (state.camera.length) note({ camera: [] });
}

/** @param {{ width: number, height: number }} extent */
function fittingZoom({ width, height }) {
  const screen = screenExtent();
  return Math.min(LARGEST_FIT, screen.width / width, screen.height / height);
}

export function fitMap(glide = true) {
  aim({ x: mapExtent.width / 2, y: mapExtent.height / 2, zoom: fittingZoom(mapExtent) }, glide);
  forgetCamera();
}

/**
 * Frames a map that the reader has not seen: as the address says, or whole, or legibly around what matters most.
 * @param {{ width: number, height: number }} extent
 * @param {Rect[]} important
 */
export function frameNewMap(extent, important) {
  mapExtent = extent;
  const [x, y, percent] = state.camera;
  if (percent) return aim({ x, y, zoom: percent / 100 }, false);
  fitMap(false);
  if (camera.zoom >= 0.6) return;
  aim({ zoom: LEGIBLE_ZOOM }, false);
  bringIntoView(important, false);
}

/**
 * Follows a map whose boxes have moved, so that the reader keeps their place.
 * @param {{ width: number, height: number }} extent
 * @param {{ x: number, y: number }} shift How far the box that they were looking at has moved.
 */
export function followMap(extent, shift) {
  mapExtent = extent;
  if (!state.camera.length && fittingZoom(extent) >= LEGIBLE_ZOOM) return fitMap();
  aim({ x: camera.x + shift.x, y: camera.y + shift.y }, true);
  rememberCamera();
}

/**
 * Moves as little as it takes to show `rects`, or at least the first.
 * @param {Rect[]} rects
 */
export function bringIntoView(rects, glide = true) {
  if (!rects.length) return;
  const [x, y] = [Math.min(...rects.map((rect) => rect.x)), Math.min(...rects.map((rect) => rect.y))];
  const width = Math.max(...rects.map((rect) => rect.x + rect.width)) - x;
  const height = Math.max(...rects.map((rect) => rect.y + rect.height)) - y;
  const zoom = Math.min(camera.zoom, Math.max(fittingZoom({ width, height }), LEGIBLE_ZOOM));
  const screen = screenExtent();
  const target = { ...camera, zoom };
  for (const rect of [{ x, y, width, height }, rects[0]]) {
    const [reachX, reachY] = [screen.width / 2 / zoom + 1, screen.height / 2 / zoom + 1];
    target.x = Math.min(Math.max(target.x, rect.x + rect.width - reachX), rect.x + reachX);
    target.y = Math.min(Math.max(target.y, rect.y + rect.height - reachY), rect.y + reachY);
  }
  if (target.x === camera.x && target.y === camera.y && zoom === camera.zoom) return;
  aim(target, glide);
  if (glide) rememberCamera();
}

/**
 * @param {number} right In pixels of the screen.
 * @param {number} down
 */
export function panBy(right, down, glide = false) {
  aim({ x: camera.x + right / camera.zoom, y: camera.y + down / camera.zoom }, glide);
  rememberCamera();
}

/**
 * @param {number} factor
 * @param {{ clientX: number, clientY: number }} [pointer] The point that stays still, if not the middle.
 */
export function zoomBy(factor, pointer) {
  const { left, top, width, height } = byId("canvas").getBoundingClientRect();
  const [x, y] = pointer ? [pointer.clientX - left - width / 2, pointer.clientY - top - height / 2] : [0, 0];
  const before = camera.zoom;
  aim({ zoom: before * factor }, !pointer);
  const slip = camera.zoom / before - 1;
  panBy(x * slip, y * slip, !pointer);
}

export function listenToPointer() {
  const canvas = byId("canvas");
  /** @type {Map<number, PointerEvent>} */
  const held = new Map();
  /** @type {(a: PointerEvent, b: PointerEvent) => number} */
  const apart = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
  canvas.addEventListener("pointerdown", (event) => event.button === 0 && held.set(event.pointerId, event));
  canvas.addEventListener("pointermove", (event) => {
    const last = held.get(event.pointerId);
    if (!last || (!canvas.classList.contains("dragging") && apart(event, last) < 4)) return;
    canvas.classList.add("dragging");
    canvas.setPointerCapture(event.pointerId);
    const finger = [...held.values()].find((other) => other.pointerId !== event.pointerId);
    if (finger) zoomBy(apart(event, finger) / Math.max(apart(last, finger), 1), finger);
    else panBy(last.clientX - event.clientX, last.clientY - event.clientY);
    held.set(event.pointerId, event);
  });
  for (const end of /** @type {const} */ (["pointerup", "pointercancel"])) {
    addEventListener(end, (event) => {
      held.delete(event.pointerId);
      // The click that ends a drag comes next, and must still see the drag.
      setTimeout(() => canvas.classList.remove("dragging"));
    });
  }
  canvas.addEventListener("wheel", onWheel, { passive: false });
  addEventListener("resize", () => (state.camera.length ? aim({}, false) : fitMap(false)));
}

/** @param {WheelEvent} event */
function onWheel(event) {
  event.preventDefault();
  const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
  zoomBy(Math.exp(-pixels * (event.ctrlKey ? 0.01 : 0.0015)), event);
}
