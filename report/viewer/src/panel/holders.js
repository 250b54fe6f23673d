// Everything that is known of a suspect, or of an entry of the dominator tree.

import { zoomToBranch } from "../actions.js";
import { el } from "../dom.js";
import { inspectSuspect } from "../explorer.js";
import { share, signed, size } from "../format.js";
import { branchAt, branchesBelow, branchesDownTo } from "../tree.js";
import { entry, growingList, regionEntry, section, tiles } from "./parts.js";
import { sitesSection } from "./sites.js";

const OFF_THE_MAP = "The map shows what it holds, but has no arrow for this path.";

/**
 * A suspect's size over a series, or nothing for one heap.
 * @param {Suspect} suspect
 */
export function growthMark({ series }) {
  if (!series.length) return undefined;
  const bars = series.map((value) => el("i", { style: `height:${(100 * value) / Math.max(...series, 1)}%` }));
  const gain = signed(series[series.length - 1] - series[0], size);
  return el("span.grew", { title: series.map(size).join(" → ") }, el("span.spark", {}, ...bars), gain);
}

/**
 * @param {Heap} heap
 * @param {Suspect} suspect
 * @param {boolean} served
 */
export function suspectPanel(heap, suspect, served) {
  const { bytes, series, stack, branch } = suspect;
  const list = (/** @type {string[]} */ lines) =>
    lines.length > 0 && el("ul", {}, ...lines.map((line) => el("li", {}, line)));
  const path = (/** @type {[string, string][]} */ steps) =>
    growingList(steps, ([short, title]) => el("div.step", { title }, el("code", {}, short)), 14);
  const frames = growingList(
    stack,
    ({ method, line, bytes, holds }) => {
      const name = line === null ? method : `${method}:${line}`;
      return entry({ name, figure: bytes ? size(bytes) : "", notes: holds ? ["holds it"] : [] });
    },
    Math.max(6, stack.findIndex(({ holds }) => holds) + 2),
  );
  const regions = growingList(suspect.regions, (id) => regionEntry(heap, id));
  const zoom = { click: () => zoomToBranch(branch), "data-key": "inside" };
  const inspect = { click: () => inspectSuspect(heap.suspects.indexOf(suspect) + 1), "data-key": "objects" };
  const buttons = [
    branch >= 0 && el("button", zoom, "See what it retains"),
    served && el("button", inspect, "See its objects"),
  ];
  return [
    el("header", {}, el("h2", {}, suspect.name), el("p", {}, suspect.headline)),
    tiles([
      [heap.tree.length ? "Retained" : "Roughly", size(bytes)],
      ["Of the heap", share(bytes, heap.held)],
    ]),
    buttons.some(Boolean) && el("div.buttons", {}, ...buttons),
    section("Growth", series.length > 0 && el("div", {}, series.map(size).join(" → "))),
    section("Signs of a leak", list(suspect.evidence)),
    section("Fix", el("div.fix", {}, suspect.advice)),
    sitesSection(suspect.sites),
    section("Where the bytes are", list(suspect.details)),
    ...suspect.paths.map((steps) => section("Path from a GC root", path(steps))),
    section(suspect.partial ? "Frames that hold a reference" : "Stack", frames),
    section("On the map", regions, regions && suspect.through < 0 && el("p", {}, OFF_THE_MAP)),
  ];
}

/**
 * @param {Heap} heap
 * @param {number} id
 */
export function branchPanel(heap, id) {
  const { name, objects, title, bytes, shared } = branchAt(heap, id);
  const line = (/** @type {number} */ at) => {
    const branch = branchAt(heap, at);
    const notes = [branch.name && branch.objects, branch.shared ? "shared" : ""];
    const click = () => zoomToBranch(at);
    return entry({
      name: branch.name || branch.objects,
      figure: size(branch.bytes),
      notes,
      title: branch.title,
      click,
    });
  };
  const below = branchesBelow(heap, id);
  const rest = below.reduce((left, at) => left - heap.tree[at].bytes, bytes);
  const restName = id < 0 ? "Smaller entries" : "Its own objects, and smaller entries";
  return [
    el("header", {}, el("h2", {}, name || objects), el("p", {}, title)),
    tiles([
      ["Retained", size(bytes), "Freed if these objects were"],
      ["Of the heap", share(bytes, heap.held)],
    ]),
    shared && el("p", {}, "Other fields refer to these objects too, so clearing this one alone may not free them."),
    section("Keeps alive", growingList(below, line, 10), rest > 0 && entry({ name: restName, figure: size(rest) })),
    section("Kept alive by", growingList(branchesDownTo(heap, id).slice(0, -1).reverse(), line)),
  ];
}
