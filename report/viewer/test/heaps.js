// The heaps that the tests look at, and the binary that makes pages of them.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath, pathToFileURL } from "node:url";

export const REPOSITORY = fileURLToPath(new URL("../../..", import.meta.url));
export const HEAPABS = resolve(REPOSITORY, process.env.CARGO_TARGET_DIR ?? "target", "debug/heapabs");
if (!existsSync(HEAPABS)) throw new Error(`${HEAPABS} is missing; run cargo build`);

export const folder = mkdtempSync(join(tmpdir(), "heapabs-viewer-"));
process.on("exit", () => rmSync(folder, { recursive: true }));
let files = 0;

/** @param {string[]} words */
export function heapabs(...words) {
  return execFileSync(HEAPABS, words, { cwd: folder, encoding: "utf8", stdio: "pipe" });
}

/**
 * Dumps of a real JVM, each with 20,000 orders more than the one before.
 * @param {number} count
 */
export function storeDumps(count) {
  const dumps = Array.from({ length: count }, (_, at) => `store-${at + 1}.hprof`);
  const quick = ["-J-XX:TieredStopAtLevel=1", "-d", "classes"];
  execFileSync("javac", [...quick, "-Xlint:all", "-Werror", join(REPOSITORY, "testkit/java/map/Store.java")], {
    cwd: folder,
  });
  execFileSync("java", ["-cp", "classes", "Store", ...dumps], { cwd: folder });
  return dumps;
}

/**
 * The address of the report on some inputs.
 * @param {string[]} inputs
 */
export function report(...inputs) {
  const file = join(folder, `${files++}.html`);
  heapabs("report", ...inputs, "-o", file);
  return pathToFileURL(file).href;
}

/**
 * The name of a new file.
 * @param {string} json
 */
export function stored(json, name = `${files++}.json`) {
  writeFileSync(join(folder, name), json);
  return name;
}

/**
 * A snapshot of regions `p.Type1` and on, each of one object.
 * @param {number} count
 * @param {(id: number) => number[]} sources The regions that point to one; a static does if none does.
 */
export function graph(count, sources, complete = true) {
  const ids = Array.from({ length: count }, (_, at) => at + 1);
  const histogram = ids.map((id) => ({ name: `p.Type${id}`, count: [1, 1], bytes: [0, 0].fill(16 + 8 * (id % 97)) }));
  const nodes = histogram.map((type, at) => ({ id: at + 1, count: type.count, bytes: type.bytes, types: [type] }));
  const edges = ids.flatMap((to) =>
    sources(to).map((from) => ({ from, to, label: `f${to}`, injective: true, nullable: false })),
  );
  const roots = ids.flatMap((node) => (sources(node).length ? [] : { kind: "static", name: `p.Main.s${node}`, node }));
  return stored(
    JSON.stringify({ format: "heapabs", version: 1, capture: { complete }, roots, nodes, edges, histogram }),
  );
}

/** @param {string} dump */
export async function serve(dump) {
  const server = spawn(HEAPABS, ["serve", dump], { cwd: folder, stdio: ["ignore", "pipe", "ignore"] });
  const ended = once(server, "exit");
  const stop = () => server.kill() && ended;
  for await (const address of createInterface(server.stdout)) return { address, stop };
  throw new Error("heapabs serve printed no address");
}
