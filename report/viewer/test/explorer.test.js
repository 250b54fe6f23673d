// Single objects, values and SQL under `heapabs serve`, in a real browser.

import assert from "node:assert/strict";
import { test } from "node:test";
import { launch, newPage, visit } from "./browser.js";
import { serve } from "./heaps.js";
import { LARGEST_KEY, portalDump } from "./portal.js";

test("serve leads from a suspect, the dominator tree, SQL and a region to objects and values", async (context) => {
  const [browser, { address, stop }] = await Promise.all([launch(), serve(portalDump())]);
  context.after(() => Promise.all([browser.close(), stop()]));
  const page = await newPage(browser);
  /** @type {string[]} */
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  await visit(page, address);
  const explorer = page.locator("#explorer");
  const press = (/** @type {string | RegExp} */ name) => explorer.getByRole("button", { name }).first().click();
  const section = (/** @type {string} */ heading) => explorer.locator("section", { hasText: heading });

  await page.locator(".holder", { hasText: "Portal.SESSIONS" }).click();
  await page.getByRole("button", { name: "See its objects" }).click();
  await section("Portal.SESSIONS")
    .getByRole("button", { name: /^HashMap 0x/ })
    .waitFor();
  assert.equal(await explorer.locator("section").count(), 1);
  await press("Close");

  await page.getByRole("button", { name: "Objects, values and SQL" }).click();
  await press(/^HashMap 0x/);
  const largest = section("Entries and elements").locator(".item").first();
  assert.equal(await largest.locator(".map-key .value").textContent(), `"${LARGEST_KEY}"`);
  await largest.getByRole("button", { name: /Portal\$Session/ }).click();
  await section("Fields").getByText('"user1234"').waitFor();
  await section("Shortest path from a GC root").getByText("Portal.SESSIONS").waitFor();
  if (process.env.HEAPABS_TEST_SCREENSHOT) await page.screenshot({ path: process.env.HEAPABS_TEST_SCREENSHOT });

  await press("Dominator tree");
  await explorer.getByText("Each object, over").waitFor();
  await press("What it dominates");
  await explorer.locator(".below").getByText("HashMap$Node[4096]").waitFor();

  await press("SQL");
  await explorer.getByLabel("SQL").fill("select * from entrys");
  await press("Run");
  await explorer.getByRole("alert").getByText("did you mean entries?").waitFor();
  await explorer.getByLabel("SQL").fill("select value, text(value) from entries where text(key) = 'hostile'");
  await press("Run");
  await explorer.getByRole("cell", { name: "<img src=x onerror=alert(1)>" }).waitFor();
  await press(/^0x/);
  await explorer.getByRole("heading", { name: "java.lang.String" }).waitFor();
  assert.equal(await page.locator("img").count(), 0);

  await press("Close");
  await page.locator(".box").getByText("Portal$Session").first().click();
  await page.locator(".objects").getByRole("button", { name: "Inspect" }).first().click();
  await section("Fields")
    .getByText(/"user\d+"/)
    .first()
    .waitFor();
  assert.deepEqual(faults, []);
});
