// A real Chromium, for the tests, the benchmark and the screenshot.

import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

/** @import { Browser, BrowserContextOptions, Page } from "playwright-core" */

const NAMES = ["chromium", "chromium-browser", "google-chrome"];

export function launch() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const executablePath = NAMES.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
  if (!executablePath) throw new Error(`none of ${NAMES.join(", ")} is on PATH; install Chromium`);
  return chromium.launch({ executablePath, args: ["--disable-gpu"] });
}

/**
 * A blank page on a laptop's screen.
 * @param {Browser} browser
 * @param {BrowserContextOptions} options
 */
export async function newPage(browser, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1440, height: 900 }, reducedMotion: "reduce", ...options });
  page.setDefaultTimeout(60_000);
  return page;
}

/**
 * @param {Page} page
 * @param {string} address
 */
export async function visit(page, address) {
  await page.goto(address);
  await page.locator("body.ready").waitFor();
}

/**
 * What spoils the picture: boxes and labels that cover each other, and lines that cross a box.
 * @param {Page} page
 */
export function collisions(page) {
  return page.evaluate(() => {
    const items = [...document.querySelectorAll(".box, #labels > *")].map((element) => ({
      element,
      rect: element.getBoundingClientRect(),
    }));
    /** @type {(a: DOMRect, b: DOMRect) => boolean} */
    const meet = (a, b) => a.left < b.right - 2 && b.left < a.right - 2 && a.top < b.bottom - 2 && b.top < a.bottom - 2;
    const found = items.flatMap((a, at) =>
      items
        .slice(0, at)
        .flatMap((b) => (meet(a.rect, b.rect) ? `${a.element.textContent} is on ${b.element.textContent}` : [])),
    );
    const boxes = items.filter(({ element }) => !element.matches(".label"));
    for (const line of /** @type {NodeListOf<SVGPathElement>} */ (document.querySelectorAll("#lines .reach"))) {
      const [length, toScreen] = [line.getTotalLength(), line.getScreenCTM() ?? undefined];
      for (let along = 24; along < length; along += 12) {
        const { x, y } = DOMPoint.fromPoint(line.getPointAtLength(along)).matrixTransform(toScreen);
        const crossed = boxes.find(({ rect }) => meet(rect, new DOMRect(x, y, 0, 0)));
        if (crossed) found.push(`a line crosses ${crossed.element.textContent}`);
      }
    }
    return [...new Set(found)];
  });
}

/**
 * The size of the map's smallest text in pixels of the screen, and how many boxes are not wholly in view.
 * @param {Page} page
 */
export function legibility(page) {
  return page.evaluate(() => {
    const [canvas, world] = /** @type {Element[]} */ (["canvas", "world"].map((id) => document.getElementById(id)));
    const view = canvas.getBoundingClientRect();
    const sizes = [...world.querySelectorAll("span, .label")].map((text) =>
      parseFloat(getComputedStyle(text).fontSize),
    );
    const rects = [...world.querySelectorAll(".box")].map((box) => box.getBoundingClientRect());
    const hidden = rects.filter(
      (r) => r.left < view.left || r.right > view.right || r.top < view.top || r.bottom > view.bottom,
    );
    return { pixels: Math.min(...sizes) * new DOMMatrix(getComputedStyle(world).transform).a, hidden: hidden.length };
  });
}
