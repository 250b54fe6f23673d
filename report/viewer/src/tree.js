// Walking the dominator tree. Entries go by position, and -1 is the whole heap.

/** @type {WeakMap<Heap, Map<number, number[]>>} */
const indexed = new WeakMap();

/**
 * The entries right below one, largest first.
 * @param {Heap} heap
 * @param {number} id
 */
export function branchesBelow(heap, id) {
  const { tree } = heap;
  if (!indexed.has(heap)) {
    /** @type {Map<number, number[]>} */
    const below = new Map();
    for (const at of [...tree.keys()].sort((a, b) => tree[b].bytes - tree[a].bytes)) {
      if (!below.get(tree[at].parent)?.push(at)) below.set(tree[at].parent, [at]);
    }
    indexed.set(heap, below);
  }
  return indexed.get(heap)?.get(id) ?? [];
}

/**
 * The entries from the whole heap down to `id`, with both.
 * @param {Heap} heap
 * @param {number} id
 */
export function branchesDownTo({ tree }, id) {
  const way = [id];
  while (id >= 0) way.push((id = tree[id].parent));
  return way.reverse();
}

/**
 * @param {Heap} heap
 * @param {number} id
 * @returns {Branch}
 */
export function branchAt({ tree, held }, id) {
  return tree[id] ?? { parent: -1, name: "The whole heap", objects: "", title: "", bytes: held, shared: false };
}
