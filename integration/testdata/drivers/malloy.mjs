// Sums the table orders across joins that repeat its rows, through Malloy. See drivers_test.go.
import assert from "node:assert/strict";
import { stdout } from "node:process";
import { PostgresConnection } from "@malloydata/db-postgres";
import { SingleConnectionRuntime } from "@malloydata/malloy";

const connection = new PostgresConnection({ name: "pg" });
const model = new SingleConnectionRuntime({ connection }).loadModel(`
  source: lines is pg.sql("select id as order_id, n from flat.orders, generate_series(1, 3) n where n <= id % 4")
  source: orders is pg.table('flat.orders') extend {
    primary_key: id
    join_many: lines on id = lines.order_id
  }
  source: keyless is pg.table('flat.orders') extend { join_many: lines on id = lines.order_id }`);

// Order n has the total n + 0.25, and n mod 4 lines.
for (const source of ["orders", "keyless"]) {
  const result = await model
    .loadQuery(`run: ${source} -> {
      where: id < 8
      group_by: paid
      aggregate: amount is total.sum(), mean is total.avg(), order_count is count(), units is lines.n.sum()
      order_by: paid
    }`)
    .run();
  assert.deepEqual(
    result.data.toObject().map((row) => [row.paid, ...[row.amount, row.mean, row.order_count, row.units].map(Number)]),
    [[false, 17, 4.25, 4, 14], [true, 13, 3.25, 4, 6]],
  );
}

await connection.close();
stdout.write("passed\n");
