// Numbers that the page works out itself, written as report/src/words.rs writes them.

/** @param {number} value */
export function number(value) {
  return value.toLocaleString("en-US");
}

/** @param {number} bytes */
export function size(bytes) {
  let [value, unit] = [bytes, "B"];
  for (const larger of ["kB", "MB", "GB", "TB"]) {
    if (value >= 999.5) [value, unit] = [value / 1000, larger];
  }
  return `${value.toFixed(unit !== "B" && value < 99.95 ? 1 : 0)} ${unit}`;
}

/**
 * @param {number} part
 * @param {number} whole
 */
export function share(part, whole) {
  const percent = (100 * part) / Math.max(whole, 1);
  return part > 0 && percent < 0.5 ? "<1%" : `${percent.toFixed(0)}%`;
}

/**
 * How a retained size stands to what would be freed. The peaks of a merge may come from different heaps.
 * @param {{ merged: boolean }} heap
 * @param {{ exact: boolean } | undefined} region
 */
export function retainedBound({ merged }, region) {
  if (region?.exact) return { sign: "", words: "Exactly" };
  return merged ? { sign: "≈", words: "Up to about" } : { sign: "≥", words: "At least" };
}

/**
 * @param {number} change
 * @param {(value: number) => string} write
 */
export function signed(change, write) {
  return (change < 0 ? "−" : "+") + write(Math.abs(change));
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** @type {number[]} */
let heatPercents = [];

/** @param {Index} index */
export function useHeatOf(index) {
  heatPercents = index.heat;
}

/**
 * 0, or 1 to 3 for ever larger shares of the heap.
 * @param {number} bytes
 * @param {number} total
 */
export function heat(bytes, total) {
  return heatPercents.filter((percent) => 100 * bytes > percent * total).length;
}
