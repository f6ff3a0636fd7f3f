// Package integration tests the built jpathpg from outside, with real clients.
//
// Most of SQL is tested by the scripts in testdata/sql, against PostgreSQL's
// answers, which are recorded beside them. To record one script anew and see
// every difference:
//
//	go test ./integration -run 'TestScriptRecordings//^cursors$|TestScripts/^cursors$' -record
//
// A statement ends with a semicolon at the end of a line, outside $$ quotes. Its
// column names and types, rows, command tag, transaction status or SQLSTATE are
// compared; the order of rows only under a top-level ORDER BY, and for FETCH and
// COPY. A comment line before a statement can relax that:
//
//	-- refused: REASON   jpathpg must answer 0A000 or 42883
//	-- differs: REASON   a stated difference: jpathpg must give another answer, and no internal error
//	-- approximate       numbers need only agree to 15 digits
//
// Each file testdata/tables/NAME.ndjson is the table NAME(doc jsonb). A script
// has a database of its own. It runs twice: as it is, and with the index off and
// so little work_mem that everything spills.
//
// The flag -binary names a program to test in place of building one.
package integration
