// The ranked findings.

import { selectFinding } from "../actions.js";
import { el } from "../dom.js";
import { counted, share, size } from "../format.js";
import { growingList, rowList, section } from "./parts.js";

/** @param {Heap} heap */
export function findingsPanel(heap) {
  const saving = heap.findings.reduce((sum, finding) => sum + finding.saving, 0);
  const summary = heap.findings.length
    ? `${counted(heap.findings.length, "change")} would save ${heap.merged ? "up to " : ""}${size(saving)}, ${share(saving, heap.bytes)} of this heap.`
    : "No change of layout would save much here. Select a box to see what holds it.";
  return [
    el("header", {}, el("h2", {}, "What to fix"), el("p", {}, summary)),
    growingList([...heap.findings.keys()], (id) => findingCard(heap, id), 20),
    section("Not on the map", rowList(heap.outside)),
    section("Notes", ...heap.warnings.map((warning) => el("p", {}, warning))),
  ];
}

/**
 * @param {Heap} heap
 * @param {number} id
 */
export function findingCard(heap, id, withEvidence = false) {
  const finding = heap.findings[id];
  const saving = [el("b", {}, `Save ${size(finding.saving)}`), ` ${share(finding.saving, heap.bytes)}`];
  return el(
    "button.card.finding",
    { click: () => selectFinding(heap, id), "data-key": `finding-${id}` },
    el(
      "span.top",
      {},
      el("span.rank", {}, `${id + 1}`),
      el("strong", {}, finding.heading),
      el("span.gain", {}, ...saving),
    ),
    el("span.advice", {}, finding.advice),
    withEvidence ? el("span.evidence", {}, finding.evidence) : el("code.path", {}, finding.path),
  );
}
