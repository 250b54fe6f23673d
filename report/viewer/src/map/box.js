// What a box, a box of variables and an arrow's label say.

import { closeBox, openBox, selectFinding, toggleTypes } from "../actions.js";
import { el, icon } from "../dom.js";
import { counted, heat, number, retainedBound, share, signed, size } from "../format.js";
import { REST, inside, nextToClose } from "../groups.js";
import { shownGrowth } from "../scene.js";
import { state } from "../state.js";

const TYPES_IN_A_BOX = 8;
/** A hot box of many types names its largest unasked. */
const TYPES_IN_A_HOT_BOX = 3;
/** Only the first findings are marked on the map, unless their kind is highlighted. */
const FINDINGS_MARKED = 5;

/**
 * Whether a box is no structure of the program's: the JVM's own objects, or everything else.
 * @param {Heap} heap
 * @param {Box} box
 */
export function isBackground(heap, { head }) {
  return head === REST || heap.regions[head].holders.length > 0;
}

/**
 * The classes that colour a box and its part of the bar: by growth if that is on show, else by heat.
 * @param {Heap} heap
 * @param {Box} box
 * @param {number} growth
 */
export function tone(heap, box, growth) {
  if (shownGrowth(heap)) {
    if (Math.abs(growth) < heap.bytes / 1000) return "";
    return growth < 0 ? "shrunk" : `grown-${Math.max(heat(growth, heap.bytes), 1)}`;
  }
  const level = heat(box.bytes, heap.bytes);
  return level && state.heat === "on" && box.head !== REST ? `heat-${level}` : "";
}

/**
 * @param {Scene} scene
 * @param {Box} box
 * @param {number} growth
 */
export function boxContent(scene, box, growth) {
  const { heap } = scene;
  const region = /** @type {Region | undefined} */ (heap.regions[box.head]);
  const hidden = inside(box).length;
  const listsTypes = state.types.includes(box.head);
  const isHotMix = region && region.types.length > TYPES_IN_A_HOT_BOX && heat(region.bytes, heap.bytes) >= 2;
  const opener = {
    click: () => openBox(heap, box),
    title: `Open ${counted(hidden, "region")} inside (O)`,
    tabindex: -1,
  };
  const closer = { click: () => closeBox(heap, box), title: "Fold what it holds back into it (C)", tabindex: -1 };
  const lister = {
    click: () => toggleTypes(box),
    title: "List its types (T)",
    "aria-expanded": listsTypes,
    tabindex: -1,
  };
  return [
    el(
      "div.line",
      {},
      region?.pin && icon("pin"),
      el("span.name", { title: region?.types[0].name }, box.title),
      region && region.types.length > 1 && el("button.lister", lister, icon("chevron")),
      shareOf(heap, box),
    ),
    el(
      "div.line.figures",
      {},
      el("b", {}, hidden || !region ? size(box.bytes) : region.size),
      region?.many && el("span", {}, `${region.count} objects`),
      region?.pin && el("span", {}, region.pin),
      hidden > 0 && el("button.opener", opener, `+${number(hidden)} inside`),
    ),
    region?.shape && el("div.line.shape", {}, el("span", {}, region.shape)),
    growth !== 0 && el("div.line.change", {}, `${growth < 0 ? "▼" : "▲"} ${signed(growth, size)}`),
    region && (listsTypes || isHotMix) && typeList(region, listsTypes ? TYPES_IN_A_BOX : TYPES_IN_A_HOT_BOX),
    nextToClose(heap, box.head).length > 0 && el("button.closer", closer, icon("minus")),
    findingMarks(scene, box),
  ];
}

/**
 * A box's part of the heap. A small box that keeps much alive says that instead.
 * @param {Heap} heap
 * @param {Box} box
 */
function shareOf(heap, box) {
  const retained = heap.regions[box.head]?.retained ?? 0;
  if (heat(box.bytes, heap.bytes) || !heat(retained, heap.bytes))
    return el("span.share", {}, share(box.bytes, heap.bytes));
  const bound = retainedBound(heap, heap.regions[box.head]);
  const title = `${bound.words} ${size(retained)} would be freed with it`;
  return el(
    `span.share.retains-${heat(retained, heap.bytes)}`,
    { title },
    "retains ",
    el("b", {}, bound.sign + share(retained, heap.bytes)),
  );
}

/**
 * @param {Region} region
 * @param {number} most
 */
function typeList({ types }, most) {
  const cells = types.slice(0, most).flatMap((row) => [row.short, row.count, row.size]);
  if (most === TYPES_IN_A_BOX && types.length > most) cells.push(`and ${number(types.length - most)} more`);
  return el("div.types", {}, ...cells.map((text) => el("span", {}, text)));
}

/**
 * @param {Scene} scene
 * @param {Box} box
 */
function findingMarks({ heap, boxOf }, box) {
  const marks = heap.findings.flatMap((finding, id) => {
    const marked = state.highlight.includes(finding.kind) || (id < FINDINGS_MARKED && !state.since);
    if (!marked || boxOf[finding.region] !== box) return [];
    const title = `${finding.heading}: save ${size(finding.saving)}`;
    return [el("button.rank", { click: () => selectFinding(heap, id), title, tabindex: -1 }, `${id + 1}`)];
  });
  return marks.length > 0 && el("div.marks", {}, ...marks.slice(0, 4));
}

/**
 * The variables that point to a box.
 * @param {Heap} heap
 * @param {Box} box
 */
export function variablesBox(heap, { head }) {
  const roots = heap.rootsOf[head];
  const title = roots.slice(0, 12).map((root) => `${root.kind} ${root.name}`);
  const more = roots.length > 1 && el("i", {}, `+${roots.length - 1}`);
  return el("div.variable", { title: title.join("\n") }, el("span", {}, roots[0].short), more);
}

/**
 * `Face.verts → Point[4]`.
 * @param {Heap} heap
 * @param {number} id
 */
export function edgeText(heap, id) {
  const { from, to, label, links } = heap.edges[id];
  const holder = links[0]?.[0].split(" → ")[0] ?? heap.regions[from].title;
  return `${label === "[]" ? `elements of ${holder}` : `${holder}.${label}`} → ${heap.regions[to].title}`;
}

/**
 * `l, r`; or `… data[]` for an arrow that starts inside its box.
 * @param {Heap} heap
 * @param {Arrow} arrow
 */
export function arrowText(heap, arrow) {
  const name = (/** @type {number} */ id) => {
    const { from, label } = heap.edges[id];
    if (from === arrow.from) return label === "[]" ? "elements" : label;
    const { edge, title } = heap.regions[from];
    const field = heap.edges[edge]?.label;
    const container = field && field !== "[]" ? field : title.replace(/[[( ,].*/, "");
    if (label === "[]") return `… ${container}[]`;
    return label === "key" || label === "value" ? `… ${container} ${label}` : `… ${label}`;
  };
  const names = [...new Set(arrow.edges.map(name))];
  const shown = names.slice(0, 3).join(", ").length <= 18 ? 3 : 1;
  return names.slice(0, shown).join(", ") + (names.length > shown ? ` +${names.length - shown}` : "");
}
