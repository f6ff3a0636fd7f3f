// Models the events in Malloy, and prints the commits by day and repository: first from the
// child table alone, then through its key. See tidy_test.go.
import { argv, stdout } from "node:process";
import { PostgresConnection } from "@malloydata/db-postgres";
import { SingleConnectionRuntime } from "@malloydata/malloy";

const connection = new PostgresConnection({ name: "db", connectionString: argv[2] });
const model = new SingleConnectionRuntime({ connection }).loadModel(`
  source: events is db.table('tidy.events') extend { primary_key: _id }
  source: commits is db.table('tidy.events__payload_commits') extend {
    primary_key: _id
    join_one: events with _parent
    measure: commit_count is count()
  }`);

for (const document of ["root_", "events."]) {
  const result = await model.loadQuery(`run: commits -> {
    group_by: pushed is ${document}created_at.day, repository is ${document}repo_name
    aggregate: commit_count
    order_by: commit_count desc, repository, pushed
    limit: 5
  }`).run();
  for (const row of result.data.toObject()) {
    stdout.write(`${row.pushed.toISOString().slice(0, 10)}|${row.repository}|${row.commit_count}\n`);
  }
}
await connection.close();
