// The side panel: the selection if there is one, else what grew or what to fix. Below it, the highlights.

import { byId, el, fill, icon } from "../dom.js";
import { selection } from "../scene.js";
import { go, state, toggled } from "../state.js";
import { edgePanel, regionPanel } from "./details.js";
import { findingsPanel } from "./findings.js";
import { growthPanel } from "./growth.js";
import { branchPanel, suspectPanel } from "./holders.js";

let panelSubject = "";

/**
 * @param {Index} index
 * @param {Scene} scene
 */
export function drawPanel(index, scene) {
  const { heap } = scene;
  const { region, edge, finding, suspect } = selection(heap);
  const home = state.view === "retained" ? "Retained sizes" : state.since ? "What grew" : "What to fix";
  const back = el("button.back", { click: () => go({ select: "" }), title: "Esc" }, icon("chevron"), home);
  const panel = byId("panel");
  if (suspect) fill(panel, [back, ...suspectPanel(heap, suspect, index.served)]);
  else if (state.view === "retained") fill(panel, branchPanel(heap, state.branch));
  else if (region === undefined) fill(panel, state.since ? growthPanel(index, heap) : findingsPanel(heap));
  else if (edge >= 0) fill(panel, [back, ...edgePanel(scene, edge)]);
  else fill(panel, [back, ...regionPanel(scene, region, { served: index.served, finding })]);

  const subject = [state.snapshot, state.pins, state.select, state.branch, home].join();
  if (subject !== panelSubject) panel.scrollTop = 0;
  panelSubject = subject;
  drawHighlights(scene);
}

/** @param {Scene} scene */
function drawHighlights({ heap, minorArrows }) {
  /** @type {(key: string, text: string, pressed: boolean, click: () => void) => HTMLElement} */
  const chip = (key, text, pressed, click) =>
    el("button.chip", { click, "aria-pressed": pressed, "data-key": `chip-${key}` }, icon("check"), text);
  const kinds = new Map([["shared", "Shared pointers"]]);
  heap.findings.forEach(({ kind, heading }) => kinds.set(kind, heading));
  for (const kind of state.highlight) if (!kinds.has(kind)) kinds.set(kind, kind);
  const [heated, all] = [state.heat === "on", state.arrows === "all"];
  fill(byId("highlights"), [
    chip("heat", "Heat", heated, () => go({ heat: heated ? "off" : "on" })),
    ...[...kinds].map(([kind, text]) =>
      chip(kind, text, state.highlight.includes(kind), () => go({ highlight: toggled(state.highlight, kind) })),
    ),
    minorArrows > 0 && chip("arrows", `Minor arrows (${minorArrows})`, all, () => go({ arrows: all ? "main" : "all" })),
  ]);
}
