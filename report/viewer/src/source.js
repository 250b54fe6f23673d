// Where the data comes from: packed blocks in the page itself or, for pins and objects, `heapabs serve`.

import { byId } from "./dom.js";

/** @type {Map<string, Heap>} */
const loadedHeaps = new Map();

/** @param {string} id A block of gzipped JSON in base 64. */
function unpack(id) {
  const letters = atob(byId(id).textContent ?? "");
  const bytes = new Uint8Array(letters.length).map((_, at) => letters.charCodeAt(at));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

/** @param {string} route */
export async function ask(route) {
  const response = await fetch(route).catch(() => {
    throw new Error("heapabs serve does not answer. Start it again, and open the address that it prints.");
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

/** @returns {Promise<Index>} */
export function loadIndex() {
  return unpack("index");
}

/**
 * @param {number} frame
 * @param {string[]} pins
 */
export async function loadHeap(frame, pins) {
  const key = `${frame}/${pins}`;
  const heap = loadedHeaps.get(key) ?? indexed(await (pins.length ? ask(`map?pins=${pins}`) : unpack(`heap-${frame}`)));
  loadedHeaps.set(key, heap);
  return heap;
}

/**
 * @param {string[]} pins
 * @param {number} region
 * @param {number} skip
 * @returns {Promise<ObjectList>}
 */
export function loadObjects(pins, region, skip) {
  return ask(`objects?pins=${pins}&node=${region + 1}&skip=${skip}`);
}

/**
 * @param {HeapData} data
 * @returns {Heap}
 */
function indexed(data) {
  const lists = () => data.regions.map(() => []);
  /** @type {Heap} */
  const heap = { ...data, children: new Map(), outgoing: lists(), incoming: lists(), rootsOf: lists() };
  for (const id of [...data.regions.keys()].sort((a, b) => data.regions[b].retained - data.regions[a].retained)) {
    const { dominator } = data.regions[id];
    if (!heap.children.get(dominator)?.push(id)) heap.children.set(dominator, [id]);
  }
  for (const id of [...data.edges.keys()].sort((a, b) => data.edges[b].weight - data.edges[a].weight)) {
    heap.outgoing[data.edges[id].from].push(id);
    heap.incoming[data.edges[id].to].push(id);
  }
  for (const root of data.roots) {
    const explains = data.roots[data.regions[root.region].root] === root;
    heap.rootsOf[root.region][explains ? "unshift" : "push"](root);
  }
  return heap;
}
