// Times a report in a browser, and prints the medians as JSON: node test/bench.js FILE.html REPEATS

import { pathToFileURL } from "node:url";
import { collisions, launch, legibility, newPage, visit } from "./browser.js";

const [file, repeats] = process.argv.slice(2);
const browser = await launch();

/**
 * The milliseconds from the start of loading to the frame that shows the map. A page without a map is the baseline.
 * @param {string} address
 */
async function load(address) {
  const page = await newPage(browser);
  await page.addInitScript(() => {
    const painted = new Promise((resolve) => {
      const check = () => {
        if (document.body?.matches(".ready")) setTimeout(() => resolve(performance.now()));
        else requestAnimationFrame(check);
      };
      requestAnimationFrame(check);
    });
    Object.assign(window, { painted });
  });
  await visit(page, address);
  return { page, milliseconds: Number(await page.evaluate("painted")) };
}

/** The milliseconds from a click to the frame that shows the new boxes, for the slowest group of the overview. */
async function openEachGroup() {
  const frame = () => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  const boxes = () => document.querySelectorAll(".box").length;
  let slowest = 0;
  for (const box of document.querySelectorAll(".box:has(.opener)")) {
    const [before, start] = [boxes(), performance.now()];
    box.querySelector(".opener")?.dispatchEvent(new Event("click"));
    await frame();
    if (boxes() <= before) throw new Error(`${box.ariaLabel} did not open`);
    slowest = Math.max(slowest, performance.now() - start);
  }
  return slowest;
}

/** @type {Record<string, number>[]} */
const runs = [];
for (let run = 0; run < Number(repeats); run++) {
  const blank = await load("data:text/html,<body class=ready>blank");
  await blank.page.close();
  const { page, milliseconds } = await load(pathToFileURL(file).href);
  const { pixels, hidden } = await legibility(page);
  const opening = await page.evaluate(openEachGroup);
  runs.push({
    blank: blank.milliseconds,
    first: milliseconds,
    opening,
    pixels,
    hidden,
    collisions: (await collisions(page)).length,
  });
  await page.close();
}
await browser.close();

const columns = Object.keys(runs[0]).map((name) => [
  name,
  runs.map((run) => run[name]).sort((a, b) => a - b)[runs.length >> 1],
]);
console.log(JSON.stringify(Object.fromEntries(columns)));
