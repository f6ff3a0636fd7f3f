// Uses the table orders through node-postgres. See drivers_test.go.
import assert from "node:assert/strict";
import { stdout } from "node:process";
import pg from "pg";

const count = 5000;
const match = "select at, buyer_name, id, items, paid, total from flat.orders where jpath_match(doc, $1) and id < $2";

const client = new pg.Client();
await client.connect();
const column = async (text, values) => (await client.query({ text, values, rowMode: "array" })).rows.map(([value]) => value);

assert.deepEqual(await column("select table_schema from information_schema.tables where table_name = $1 order by 1", ["orders"]), ["flat", "public", "tidy"]);
assert.deepEqual(
  await column("select column_name from information_schema.columns where table_schema = $1 and table_name = $2 order by ordinal_position", ["flat", "orders"]),
  ["at", "buyer_name", "id", "items", "paid", "total", "doc"],
);

for (const name of [undefined, "named"]) {
  for (let n = 0; n < 8; n++) {
    const { rows } = await client.query({ name, text: match, values: [`/items//sku/sku${n}`, 10] });
    const at = new Date(`2024-05-01T12:00:0${n}Z`);
    assert.deepEqual(rows, [{ at, buyer_name: `Zoë ${n}`, id: `${n}`, items: [{ sku: `sku${n}` }], paid: n % 2 === 0, total: `${n}.25` }]);
  }
}

// With rows, the driver asks the portal for that many at a time.
const { rows } = await client.query({ text: "select id::int from flat.orders", rows: 300 });
assert.deepEqual(rows.map((row) => row.id), [...Array(count).keys()]);

await client.query("begin");
await assert.rejects(client.query(match, ["/(", 10]), { code: "42601" });
await assert.rejects(client.query("select 1"), { code: "25P02" });
await client.query("rollback");
assert.deepEqual(await column("select count(*)::int from orders"), [count]);

await client.end();
stdout.write("passed\n");
