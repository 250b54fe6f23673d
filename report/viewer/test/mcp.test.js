// `heapabs mcp`, through the protocol's official client.

import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { gunzipSync } from "node:zlib";
import { HEAPABS, heapabs, report } from "./heaps.js";
import { LARGEST_KEY, SECRET, portalDump } from "./portal.js";

/** @import { TestContext } from "node:test" */

const dump = portalDump();

/**
 * @param {TestContext} context
 * @param {string[]} words
 */
async function connect(context, ...words) {
  const client = new Client({ name: "test", version: "1" });
  await client.connect(new StdioClientTransport({ command: HEAPABS, args: ["mcp", ...words] }));
  context.after(() => client.close());
  /** @type {(name: string, input?: Record<string, unknown>, fails?: boolean) => Promise<string>} */
  const call = async (name, input = {}, fails = false) => {
    const result = await client.callTool({ name, arguments: input }, undefined, { timeout: 300_000 });
    const [{ text }] = /** @type {{ text: string }[]} */ (result.content);
    assert.equal(result.isError, fails, text);
    assert.ok(Buffer.byteLength(text) < 25_000);
    return text;
  };
  return { client, call };
}

test("a client goes from a dump to the key of the largest session", async (context) => {
  const { client, call } = await connect(context, dump, "--values");
  const { tools } = await client.listTools();
  assert.equal(tools.map(({ name }) => name).join(), "summary,leaks,findings,threads,inspect,query,diff");

  const id = (await call("leaks")).match(/Objects of suspect 1.*\n.*?(0x\w+)/)?.[1];
  assert.ok((await call("inspect", { id })).includes(`"${LARGEST_KEY}" →`));
  const sql = `select text(key) from entries where collection = ${id} order by retained(value) desc, 1`;
  const first = JSON.parse(await call("query", { sql, limit: 2 }));
  assert.deepEqual([first.rows, first.next_offset], [[[LARGEST_KEY], [`${SECRET}-0`]], 2]);
  const last = JSON.parse(await call("query", { sql, offset: 1999 }));
  assert.deepEqual([last.rows.length, last.more], [1, false]);

  assert.ok(JSON.parse(await call("query", { sql: "select printf('%.900c', 'x') from objects", limit: 999 })).more);
  assert.match(await call("query", { sql: "select * from ref" }, true), /did you mean refs/);
  assert.match(await call("diff", {}, true), /start it with several/);
});

test("without --values, no tool gives a value, and no snapshot or report does", async (context) => {
  const { client, call } = await connect(context, dump, dump);
  const texts = [JSON.stringify(await client.listTools())];
  for (const name of ["summary", "leaks", "findings", "threads", "diff"]) texts.push(await call(name));

  // Each of these holds the secret, as text or as numbers.
  const holders = `select object from roots where name like 'Portal.%' and kind = 'static' union all select id from threads
    union all select max(id) from objects where class = 'Portal$Session'
    union all select max(field(id, 'cart')) from objects where class = 'Portal$Session'
    union all select id from classes where name = 'Portal'`;
  for (const [id] of JSON.parse(await call("query", { sql: holders })).rows) texts.push(await call("inspect", { id }));
  for (const table of "objects refs entries collections roots classes threads frames regions".split(" ")) {
    texts.push(await call("query", { sql: `select * from ${table}`, limit: 200 }));
  }
  for (const value of ["text(field(id, 'user'))", "field(id, 'number')", "field(id, 'cart[0]')"]) {
    const sql = `select ${value} from objects where class = 'Portal$Session'`;
    assert.match(await call("query", { sql }, true), /--values/);
  }
  assert.match(
    await call("query", { sql: "select field(id, 'pin') from classes where name = 'Portal'" }, true),
    /--values/,
  );

  texts.push(heapabs("export", dump, "--format", "json"));
  const page = readFileSync(new URL(report(dump)), "utf8");
  const blocks = [...page.matchAll(/octet-stream" id="[\w-]+">([^<]+)/g)];
  assert.ok(blocks.length > 1);
  texts.push(page, ...blocks.map(([, packed]) => gunzipSync(Buffer.from(packed, "base64")).toString()));

  assert.ok(texts.some((text) => text.includes("(withheld)")));
  const planted = new RegExp(`${SECRET}|\\b48151[56]\\d{4}\\b|user\\d|115, 101, 99|Reference Handler`);
  for (const text of texts) assert.doesNotMatch(text, planted);
});
