// Takes a picture of a report as it opens: node test/screenshot.js FILE.html FILE.png

import { pathToFileURL } from "node:url";
import { launch, newPage, visit } from "./browser.js";

const [file, path] = process.argv.slice(2);
const browser = await launch();
const page = await newPage(browser);
await visit(page, pathToFileURL(file).href);
await page.screenshot({ path, animations: "disabled" });
await browser.close();
