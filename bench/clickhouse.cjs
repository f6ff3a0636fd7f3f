// Runs ClickHouse, as the package chdb embeds it, on the directory given as the argument.
// Each line of input is a statement as a JSON string, and each line of output an Answer.
"use strict";

/** @typedef {{rows?: string[][], milliseconds?: number, error?: string}} Answer */

const session = new (require("chdb").Session)(process.argv[1]);

/**
 * @param {string} sql
 * @returns {Answer}
 */
function answer(sql) {
  try {
    const start = process.hrtime.bigint();
    const text = session.query(sql, "JSONCompactStringsEachRow");
    const milliseconds = Number(process.hrtime.bigint() - start) / 1e6;
    return { rows: text.split("\n").filter(Boolean).map((row) => JSON.parse(row)), milliseconds };
  } catch (error) {
    return { error: String(error) };
  }
}

require("node:readline")
  .createInterface({ input: process.stdin })
  .on("line", (/** @type {string} */ line) => process.stdout.write(JSON.stringify(answer(JSON.parse(line))) + "\n"));
