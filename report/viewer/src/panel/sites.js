// Where the objects of a region or a suspect were allocated.

import { el } from "../dom.js";
import { entry, growingList, section } from "./parts.js";

/**
 * Each site opens to its stack. The first is open from the start.
 * @param {Sites | undefined} sites
 */
export function sitesSection(sites) {
  if (!sites) return undefined;
  const draw = (/** @type {Site} */ site) => {
    const frames = site.frames.map((frame, at) => el(at === site.own ? "li.own" : "li", {}, frame));
    const summary = el("summary", {}, entry({ name: site.place, figure: site.size, notes: [site.note] }));
    return el("details.site", { open: site === sites.list[0] || undefined }, summary, el("ol", {}, ...frames));
  };
  return section(
    sites.heading,
    el("p.evidence", {}, `Estimated from ${sites.basis}.`),
    growingList(sites.list, draw, 4),
  );
}
