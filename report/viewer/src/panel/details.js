// Everything that is known of a region, a group or an arrow.

import { closeBox, openBox } from "../actions.js";
import { el } from "../dom.js";
import { counted, retainedBound, share, size } from "../format.js";
import { REST, inside, nextToClose } from "../groups.js";
import { findingCard } from "./findings.js";
import { objectsSection, unpinButton } from "./objects.js";
import { edgeList, entry, growingList, pathSection, regionEntry, rowList, section, tiles } from "./parts.js";
import { sitesSection } from "./sites.js";

/**
 * @param {Scene} scene
 * @param {number} id
 * @param {{ served: boolean, finding?: Finding }} context
 */
export function regionPanel(scene, id, { served, finding }) {
  const { heap } = scene;
  const box = scene.boxes.find(({ head }) => head === id);
  if (id === REST) {
    const about = "Regions that are too small for a box of their own, and that no one box holds.";
    const header = el("header", {}, el("h2", {}, "Everything else"), el("p", {}, about));
    return [header, box && groupButtons(heap, box), box && membersSection(heap, box)];
  }
  const region = heap.regions[id];
  const findings = [...heap.findings.keys()].filter((at) =>
    finding ? heap.findings[at] === finding : heap.findings[at].regions.includes(id),
  );
  const kind = region.types.length > 1 ? counted(region.types.length, "type") : region.types[0].name;
  const cards = growingList(findings, (at) => findingCard(heap, at, true), 1);
  const rootEntry = (/** @type {Root} */ root) => entry({ name: root.short, figure: root.kind, title: root.name });
  const entering = heap.incoming[id].filter((edge) => heap.edges[edge].from !== id);
  const bound = retainedBound(heap, region);
  return [
    el("header", {}, el("h2", {}, region.title), el("p", {}, `${kind} · ${region.pin ?? `region #${id + 1}`}`)),
    tiles([
      ["Objects", region.count],
      [`Own · ${share(region.bytes, heap.bytes)}`, region.size, "Its objects, with their library internals"],
      [
        `Retained · ${share(region.retained, heap.bytes)}`,
        bound.sign + size(region.retained),
        `${bound.words} this much would be freed with them`,
      ],
    ]),
    box && groupButtons(heap, box),
    cards,
    served && objectsSection(heap, id),
    region.facts.length > 0 &&
      section("What is true of it", el("ul", {}, ...region.facts.map((fact) => el("li", {}, fact)))),
    pathSection(heap, id),
    sitesSection(region.sites),
    section("Held by", rowList(region.holders)),
    section("Types", rowList(region.types)),
    box && membersSection(heap, box),
    section("Points to", edgeList(heap, heap.outgoing[id], "to")),
    section("Pointed to by", growingList(heap.rootsOf[id], rootEntry), edgeList(heap, entering, "from")),
    section("Library internals, counted in its own size", rowList(region.internals)),
  ];
}

/**
 * @param {Heap} heap
 * @param {Box} box
 */
function groupButtons(heap, box) {
  const buttons = [
    inside(box).length > 0 && el("button", { click: () => openBox(heap, box), "data-key": "open" }, "Open group"),
    nextToClose(heap, box.head).length > 0 &&
      el("button", { click: () => closeBox(heap, box), "data-key": "close" }, "Close group"),
    box.head !== REST && unpinButton(heap.regions[box.head]),
  ];
  return buttons.some(Boolean) && el("div.buttons", {}, ...buttons);
}

/**
 * @param {Heap} heap
 * @param {Box} box
 */
function membersSection(heap, box) {
  const members = inside(box).toSorted((a, b) => heap.regions[b].bytes - heap.regions[a].bytes);
  const list = growingList(members, (id) => regionEntry(heap, id), box.head === REST ? 14 : 6);
  return section(`Inside this box: ${counted(members.length, "region")}`, list);
}

/**
 * @param {Scene} scene
 * @param {number} id
 */
export function edgePanel({ heap, arrows }, id) {
  const edge = heap.edges[id];
  const [from, to] = [heap.regions[edge.from], heap.regions[edge.to]];
  const facts = [
    edge.shared
      ? "Shared: some object is the target of more than one of these pointers."
      : "Not shared: no two of these pointers lead to the same object.",
    edge.nullable ? "May be null." : "Never null.",
    edge.owned,
    edge.from === edge.to && from.shape && `Inside this region: ${from.shape}.`,
  ];
  const parallel = arrows.find((arrow) => arrow.edges.includes(id))?.edges.filter((other) => other !== id) ?? [];
  return [
    el(
      "header",
      {},
      el("h2", {}, edge.label === "[]" ? "Elements" : edge.label),
      el("p", {}, `${from.title} → ${to.title}`),
    ),
    tiles([
      ["Pointers", edge.pointers],
      ["From objects", from.count],
      ["Among objects", to.count],
    ]),
    section("What is true of it", el("ul", {}, ...facts.map((fact) => fact && el("li", {}, fact)))),
    section("Ends", ...[...new Set([edge.from, edge.to])].map((end) => regionEntry(heap, end))),
    section(
      "By type",
      growingList(edge.links, ([name, pointers]) => entry({ name, figure: `${pointers} ×` })),
    ),
    section("Also in this arrow", edgeList(heap, parallel, "to")),
    pathSection(heap, edge.from),
  ];
}
