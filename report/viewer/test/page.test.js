// The page in a real browser. Every test also fails on a console error, and on a request to anywhere else.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, test } from "node:test";
import { collisions, launch, legibility, newPage, visit } from "./browser.js";
import { graph, heapabs, report, serve, storeDumps, stored } from "./heaps.js";

/** @import { TestContext } from "node:test" */
/** @import { Page } from "playwright-core" */

const dumps = storeDumps(3);
const snapshots = dumps.map((dump) => heapabs("export", dump, "--format", "json"));
const series = snapshots.map((json) => stored(json));
const store = report(series[2]);
const browser = await launch();
after(() => browser.close());

/**
 * @param {string} name
 * @param {(context: TestContext) => string | Promise<string>} where
 * @param {(page: Page) => Promise<void>} steps
 */
function onPage(name, where, steps) {
  test(name, async (context) => {
    const [address, page] = [await where(context), await newPage(browser)];
    context.after(() => page.close());
    /** @type {string[]} */
    const faults = [];
    const isOwn = (/** @type {string} */ url) =>
      address.startsWith("http") ? url.startsWith(address) : url === address.split("#")[0];
    page.on("console", (message) => faults.push(message.text()));
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("request", (request) => isOwn(request.url()) || faults.push(`a request for ${request.url()}`));
    await visit(page, address);
    await steps(page);
    assert.deepEqual(faults, []);
  });
}

/** @type {(page: Page, title: string, look?: string) => import("playwright-core").Locator} */
const box = (page, title, look = "") =>
  page.locator(`.box${look}`).filter({ has: page.getByText(title, { exact: true }) });
/** @type {(page: Page, selector: string) => Promise<string[]>} */
const texts = (page, selector) => page.locator(selector).allTextContents();
/** @type {(page: Page, selector: string, pattern: RegExp) => Promise<void>} */
const says = (page, selector, pattern) => page.locator(selector).filter({ hasText: pattern }).first().waitFor();
/** @type {(page: Page, query: string) => Promise<void>} */
const search = async (page, query) => {
  await page.keyboard.press("/");
  await page.keyboard.insertText(query);
  await page.keyboard.press("Enter");
};

onPage(
  "it opens on a legible overview, with the heat and the findings",
  () => store,
  async (page) => {
    assert.deepEqual((await texts(page, ".box.heat-3 .name")).sort(), ["Double", "Store$Order"]);
    assert.match(await box(page, "Store").innerText(), /retains \d\d%/);
    assert.match((await texts(page, ".finding"))[0], /Boxed primitives.*double price/);
    const { pixels, hidden } = await legibility(page);
    assert.ok(pixels >= 11 && hidden === 0, `${pixels} px, ${hidden} hidden`);
    assert.deepEqual(await collisions(page), []);
    assert.doesNotMatch(readFileSync(new URL(store), "utf8"), /secret product/);
  },
);

onPage(
  "the holders are on top, and one that is chosen has its path lit and its fix",
  () => store,
  async (page) => {
    const [first] = JSON.parse(heapabs("leaks", series[2], "--json")).suspects;
    assert.equal((await texts(page, ".holder .says"))[0], first.summary);
    await page.locator(".holder").first().click();
    await box(page, "ArrayList(60,000)", ".selected").waitFor();
    assert.deepEqual((await texts(page, "#labels .path")).slice(0, 2), ["Store.store", "orders"]);
    assert.deepEqual(await texts(page, ".step code"), ["Store.store", "Store.orders"]);
    assert.deepEqual(await texts(page, ".fix"), [first.advice]);
    await page.keyboard.press("s");
    await page.locator('.holder[data-key="holder-1"][aria-pressed="true"]').waitFor();
    assert.ok(!(await texts(page, "#labels .path")).includes("orders"));
  },
);

onPage(
  "the icicle is to scale, and zooms by pointer and by key",
  () => store,
  async (page) => {
    const bar = (/** @type {string} */ name) => page.getByRole("treeitem", { name }).first();
    const width = async (/** @type {string} */ name) => (await bar(name).boundingBox())?.width ?? 0;
    const { tree, bytes: total } = JSON.parse(snapshots[2]).retention;
    const orders = tree.find((/** @type {{ name: string }} */ { name }) => name === "Store.orders");
    await page.keyboard.press("r");
    const whole = await width("The whole heap");
    assert.ok(Math.abs((await width("Store.orders")) / whole - orders.bytes / total) < 0.01);
    for (const key of ["ArrowDown", "ArrowDown", "ArrowRight", "Enter"]) await page.keyboard.press(key);
    await says(page, "#icicle [aria-selected=true]:focus", /100 Store\$Product/);
    assert.equal(await width("100 Store$Product"), whole);
    assert.equal(await bar("Store.orders").count(), 0);
    await page.keyboard.press("Backspace");
    await bar("Store.orders").click();
    await says(page, "#panel", /Store\.orders.*Keeps alive60,000 Store\$Order/);
    await page.reload();
    await page.locator("body.ready").waitFor();
    assert.equal(await width("Store.orders"), whole);
    await search(page, "stapler");
    await box(page, "Store$Stapler", ".selected").waitFor();
  },
);

onPage(
  "a snapshot without retained sizes has rough holders and no icicle",
  () => `${report(stored(JSON.stringify({ ...JSON.parse(snapshots[2]), retention: undefined })))}#view=retained`,
  async (page) => {
    await says(page, "#answer", /Rough sizes.*Store\.orders holds 60,000 Store\$Order/);
    assert.equal(await page.locator("#views button").count(), 0);
    await page.keyboard.press("s");
    await says(page, "#labels .path", /orders/);
  },
);

onPage(
  "it opens on the boxes and arrows that export --overview draws",
  () => store,
  async (page) => {
    const dot = heapabs("export", series[2], "--overview", "--format", "dot");
    const titles = [...dot.matchAll(/^ {2}(?:n\d+|rest) \[label="(.*?)\\n/gm)].map(([, title]) => title);
    assert.deepEqual((await texts(page, ".box .name")).sort(), titles.sort());
    assert.equal(await page.locator("#lines .arrow").count(), dot.match(/^ {2}\w+ -> /gm)?.length);
  },
);

onPage(
  "a group opens and closes, and Back and the address keep the view",
  () => store,
  async (page) => {
    const before = await texts(page, ".box .name");
    await box(page, "Store").locator(".opener").click();
    await box(page, "Store$Category").waitFor();
    assert.match(await box(page, "Store$Category").innerText(), /511 objects[^]*a tree through left and right/);
    assert.deepEqual(await collisions(page), []);
    const opened = (await texts(page, ".box .name")).sort();

    await page.reload();
    await page.locator("body.ready").waitFor();
    assert.deepEqual((await texts(page, ".box .name")).sort(), opened);
    await page.goBack();
    await box(page, "Store$Category").waitFor({ state: "detached" });
    assert.deepEqual((await texts(page, ".box .name")).sort(), before.sort());

    await box(page, "Store").getByText("Store", { exact: true }).click();
    await page.getByRole("button", { name: "Close group" }).click();
    await box(page, "Store$Order").waitFor({ state: "detached" });
    await box(page, "Store", ".heat-3").waitFor();
  },
);

onPage(
  "a search finds a class or a field inside a group, and lights its path",
  () => store,
  async (page) => {
    await search(page, "stapler");
    await box(page, "Store$Stapler", ".selected").waitFor();
    assert.deepEqual(await texts(page, ".step code"), ["Store.store", "office", "desk", "drawer", "stapler"]);
    assert.deepEqual(await texts(page, "#labels .path"), ["Store.store", "… stapler"]);
    await search(page, "Ledger.sums");
    await says(page, "#panel header", /^sumsStore\$Ledger → long\[64\]$/);
    await search(page, "nothing of the kind");
    await says(page, "#results", /No class, field or variable/);
  },
);

onPage(
  "a finding leads to its region, and an arrow to its facts",
  () => store,
  async (page) => {
    await page.locator(".finding").first().click();
    await box(page, "Store$Order", ".selected").waitFor();
    await says(page, ".evidence", /60,000/);
    await says(page, ".tiles", /Objects60,000Own.*Retained[^≥]*$/);
    await page.locator(".label", { hasText: "product" }).click();
    await says(page, "#panel", /Shared: .*Never null/);
    await page.locator(".label", { hasText: "coupon" }).click();
    await says(page, "#panel", /Not shared: .*May be null/);
  },
);

onPage(
  "highlights, the theme and the keyboard work",
  () => store,
  async (page) => {
    await page.locator(".chip", { hasText: "Boxed primitives" }).click();
    await box(page, "Double", ".marked").waitFor();
    await page.locator(".chip", { hasText: "Shared pointers" }).click();
    await says(page, ".label.shared.lit", /product/);
    await page.locator(".chip", { hasText: "Heat" }).click();
    await page.locator(".box.heat-3").first().waitFor({ state: "detached" });

    const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    assert.equal(await background(), "rgb(255, 255, 255)");
    await page.locator("#theme").click();
    await page.locator("html[data-theme=dark]").waitFor();
    assert.equal(await background(), "rgb(22, 26, 34)");

    await box(page, "ArrayList(60,000)").focus();
    for (const key of ["ArrowDown", "Enter"]) await page.keyboard.press(key);
    await box(page, "Store$Order", ".selected").waitFor();
    const { pixels } = await legibility(page);
    await page.keyboard.press("+");
    assert.ok((await legibility(page)).pixels > 1.2 * pixels);
    await page.mouse.move(30, 400);
    await page.mouse.down();
    await page.mouse.move(900, 400, { steps: 2 });
    await page.mouse.up();
    assert.ok((await legibility(page)).hidden > 0);
    await page.keyboard.press("f");
    assert.equal((await legibility(page)).hidden, 0);
  },
);

onPage(
  "the timeline steps, keeps the selection, and shows growth and the leak",
  () => report(...series),
  async (page) => {
    await says(page, "#answer", /What keeps growing.*\+\d.*Store\.orders.* 60,000 Store\$Order/);
    assert.equal(await page.locator(".holder").count(), 1);
    await box(page, "Store$Order").getByText("Store$Order").click();
    await page.keyboard.press("[");
    await says(page, ".box.selected", /Store\$Order.*40,000 objects/);
    await page.locator(".columns button").first().click();
    await says(page, ".box.selected", /Store\$Order.*20,000 objects/);
    await page.locator(".columns button").last().click();
    await says(page, "#timeline", /Snapshot 3 of 3/);
    await page.keyboard.press("g");
    await says(page, ".box.grown-2", /Store\$Order.*▲ \+960 kB/);
    await page.getByRole("button", { name: "Since previous" }).click();
    await says(page, ".box", /Store\$Order.*▲ \+480 kB/);
    await page.locator(".suspect").first().click();
    await box(page, "ArrayList(60,000)", ".selected").waitFor();
  },
);

/** @param {TestContext} context */
async function servedStore(context) {
  const { address, stop } = await serve(dumps[0]);
  context.after(stop);
  return address;
}

onPage("serve lists a region's objects, pins one, and walks on from it", servedStore, async (page) => {
  await box(page, "Store$Order").getByText("Store$Order").click();
  await says(page, ".objects", /19,950 left/);
  await page.locator(".objects button.entry").first().click();
  await says(page, ".box.selected", /Store\$Order.*0x[\da-f]+/);
  await says(page, ".box", /Store\$Order.*19,999 objects/);
  await page.locator(".objects button.entry", { hasText: "product" }).click();
  await says(page, ".box.selected", /Store\$Product.*0x[\da-f]+/);
  assert.deepEqual(await collisions(page), []);
  await page.reload();
  await page.getByRole("button", { name: "Unpin" }).click();
  await says(page, ".box.selected", /Store\$Order.*0x[\da-f]+/);
  await says(page, ".box", /Store\$Product.*100 objects/);
});

const HOSTILE = `</script><img src=x onerror=alert(1)>"'&lt;\\𝒳<!--$&`;

function hostileSeries() {
  const renamed = (/** @type {string} */ json) =>
    json.replace(/"(Store\$Order|price|orders|Store\.store|Store\.orders)"/g, (_, name) =>
      JSON.stringify(name[0] + HOSTILE),
    );
  return report(...snapshots.map((json, at) => stored(renamed(json), `${at}<img src=x>.json`)));
}

onPage("hostile names stay text", hostileSeries, async (page) => {
  assert.ok((await texts(page, ".box .name")).includes(`S${HOSTILE}`));
  assert.ok((await texts(page, ".label")).includes(`p${HOSTILE}`));
  assert.equal(await page.title(), "2<img src=x>.json · heapabs");
  const scripts = await page.locator("script").count();
  assert.equal(scripts, 6);
  await says(page, "#answer", /<img src=x onerror/);
  for (const key of ["1", "g", "s", "r"]) {
    await page.keyboard.press(key);
    await says(page, "#panel", /<img src=x onerror/);
    assert.equal(await page.locator("img").count(), 0);
  }
  await says(page, "#icicle", /<img src=x onerror/);
  await page.keyboard.press("/");
  await page.keyboard.insertText("<img");
  await says(page, "#results", /<img src=x onerror/);
  assert.equal(await page.locator("img").count(), 0);
});

onPage(
  "an address that fits nothing opens the overview",
  () => `${store}#open=999,-7&select=e9999&snapshot=9&pins=1&types=x&camera=1&since=first&view=x&branch=99999`,
  async (page) => {
    await box(page, "Store$Order").waitFor();
    await says(page, "#panel h2", /What to fix/);
  },
);

onPage(
  "an empty heap opens, and a partial one says so",
  () => report(graph(0, () => [], false)),
  async (page) => {
    assert.ok(await page.locator("#empty").isVisible());
    await says(page, "#warnings", /Part of the heap is missing/);
    for (const key of ["ArrowDown", "o", "f", "0", "]"]) await page.keyboard.press(key);
    await search(page, "a");
    await says(page, "#results", /No class/);
  },
);

onPage(
  "a suspect's allocation sites open to their frames, which stay text",
  () => {
    const snapshot = JSON.parse(snapshots[2]);
    const site = (/** @type {string[]} */ ...frames) => ({ frames, bytes: 1000, samples: 5, class: "p.Order" });
    const sites = [site("p.A.make:7", "p.A.main:3"), site("p.B.make:9", "p.B.<img src=x>:1")];
    const holders = [...snapshot.retention.holders.keys()].map((holder) => ({ holder, sites }));
    return report(stored(JSON.stringify({ ...snapshot, sites: { since_attach: true, holders } })));
  },
  async (page) => {
    await page.locator(".holder").first().click();
    await says(page, "#panel section", /Allocated since the attach.*Estimated from 10 samples/);
    assert.deepEqual(await page.locator(".site li:visible").allInnerTexts(), ["p.A.make:7", "p.A.main:3"]);
    await page.locator(".site summary", { hasText: "B.make:9" }).click();
    await says(page, ".site li", /<img src=x>/);
  },
);

/** @type {Record<string, (id: number) => number[]>} */
const LARGE_FORMS = {
  "a chain": (id) => (id > 1 ? [id - 1] : []),
  "a fan": (id) => (id > 1 ? [1] : []),
  "a tangle": (id) => (id > 50 ? [...new Set([id >> 1, 1 + ((id * 7919) % 20_000)])] : []),
};
for (const [form, sources] of Object.entries(LARGE_FORMS)) {
  onPage(
    `20,000 regions in ${form} open, and each can be reached`,
    () => report(graph(20_000, sources)),
    async (page) => {
      const boxes = await page.locator(".box").count();
      assert.ok(boxes > 0 && boxes + (await page.locator("#labels .variable").count()) <= 40);
      await page.locator(".opener").first().dispatchEvent("click");
      await page.locator(".box").nth(boxes).waitFor();
      await search(page, "Type19999");
      await box(page, "Type19999", ".selected").waitFor();
      assert.deepEqual(await collisions(page), []);
    },
  );
}
