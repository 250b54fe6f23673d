// The view, which lives in the address so that it can be linked to, and Back undoes a step.

/** @typedef {typeof INITIAL} State */
/** @typedef {{ anchor?: number, show?: number[], fit?: boolean }} Framing The box to hold still, and those to bring in. */

const INITIAL = {
  /** Counts from 1; 0 is the snapshot that the page opens on. */
  snapshot: 0,
  /** Regions that have a box although the overview has none for them, and the other way round. */
  open: /** @type {number[]} */ ([]),
  closed: /** @type {number[]} */ ([]),
  /** Regions whose box lists its types. */
  types: /** @type {number[]} */ ([]),
  /** `r`, `e`, `f` or `s` with the position of a region, an edge, a finding or a suspect. `r-1` is everything else. */
  select: "",
  /** `map` or `retained`. */
  view: "map",
  /** The entry of the dominator tree that fills the icicle; -1 is the whole heap. */
  branch: -1,
  /** Kinds of finding, and `shared`. */
  highlight: /** @type {string[]} */ ([]),
  heat: "on",
  arrows: "main",
  /** What growth is measured from: `previous`, `first`, or nothing. */
  since: "",
  pins: /** @type {string[]} */ ([]),
  /** The centre and the zoom in percent, once the reader has moved the map. */
  camera: /** @type {number[]} */ ([]),
  theme: "",
};

/** What is forgotten when the regions are numbered anew. */
export const FRESH_MAP = { open: [], closed: [], types: [], select: "", branch: -1, camera: [] };

export const state = readAddress();

/** @type {(framing: Framing) => void} */
let stateListener = () => {};

/** @param {(framing: Framing) => void} listener */
export function onStateChange(listener) {
  stateListener = listener;
  addEventListener("popstate", () => {
    Object.assign(state, readAddress());
    listener({ fit: true });
  });
}

/**
 * Takes a step that Back can undo.
 * @param {Partial<State>} change
 * @param {Framing} framing
 */
export function go(change, framing = {}) {
  const before = address();
  Object.assign(state, change);
  if (address() !== before) history.pushState(null, "", address());
  stateListener(framing);
}

/**
 * Notes a change that is on the screen already.
 * @param {Partial<State>} change
 */
export function note(change) {
  Object.assign(state, change);
  history.replaceState(null, "", address());
}

/**
 * `list` with `item` added, or taken out if it was there.
 * @template T
 * @param {T[]} list
 * @param {T} item
 */
export function toggled(list, item) {
  return list.includes(item) ? list.filter((other) => other !== item) : [...list, item];
}

function address() {
  const changed = Object.entries(state).filter(([key, value]) => `${value}` !== `${Reflect.get(INITIAL, key)}`);
  return `#${changed.map(([key, value]) => `${key}=${value}`).join("&")}`;
}

/** @returns {State} */
function readAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  const read = { ...INITIAL };
  for (const [key, initial] of Object.entries(INITIAL)) {
    const words = given.get(key)?.match(/[\w-]+/g);
    if (!words) continue;
    const numbers = words.map(Number).filter(Number.isSafeInteger);
    if (typeof initial === "number") Reflect.set(read, key, numbers[0] ?? initial);
    else if (typeof initial === "string") Reflect.set(read, key, words[0]);
    else Reflect.set(read, key, key === "highlight" || key === "pins" ? words : numbers);
  }
  return read;
}
