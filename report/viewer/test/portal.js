// A dump of testkit/java/query/Portal.java, whose sessions have a secret in their keys.

import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { REPOSITORY, folder } from "./heaps.js";

export const SECRET = "secret-19a7";
export const LARGEST_KEY = `${SECRET}-1234`;

export function portalDump() {
  const source = join(REPOSITORY, "testkit/java/query/Portal.java");
  execFileSync("javac", ["-J-XX:TieredStopAtLevel=1", "-encoding", "UTF-8", "-d", "portal", source], { cwd: folder });
  execFileSync("java", ["-cp", "portal", "Portal", "portal.hprof"], { cwd: folder });
  return join(folder, "portal.hprof");
}
