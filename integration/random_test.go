package integration

import (
	"flag"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

var (
	randomSeed   = flag.Uint64("random-seed", 1, "the seed of TestRandomStatements")
	randomRounds = flag.Int("random-rounds", 1, "multiplies the statements of TestRandomStatements")
)

// A randomKind is so many statements of a grammar.
type randomKind struct {
	name         string
	grammar      grammar
	count, depth int
}

func TestRandomStatements(t *testing.T) {
	compareRandom(t, testenv.NewPostgres(t, "jit=off"),
		randomKind{"expressions", expressions, 1500, 5}, randomKind{"predicates", predicates, 800, 3},
		randomKind{"queries", queries, 200, 4}, randomKind{"clauses", clauses, 500, 9}, randomKind{"analytics", analytics, 600, 5})
}

func TestRandomStatementsOf18(t *testing.T) {
	compareRandom(t, testenv.NewPostgres18(t, "jit=off"), randomKind{"json", sqlJSON, 700, 9})
}

func compareRandom(t *testing.T, oracle *testenv.Postgres, kinds ...randomKind) {
	postgres := connect(t, oracle.DSN())
	tables := scriptTables(t)
	for name, g := range map[string]grammar{"docs": documents, "records": records} {
		var docs strings.Builder
		for _, doc := range g.script(*randomSeed, "doc", 400, 4) {
			docs.WriteString(doc.text + "\n")
		}
		tables = append(tables, writeFile(t, t.TempDir(), name+".ndjson", docs.String()))
	}
	for _, path := range tables {
		data, err := os.ReadFile(path)
		require.NoError(t, err)
		postgres.load(stem(path), data)
	}
	server := serve(t, tables...)

	for _, kind := range kinds {
		t.Run(kind.name, func(t *testing.T) {
			var clients []*client
			for _, mode := range modes {
				clients = append(clients, connect(t, server.DSN()+mode.settings))
			}
			script, answered := kind.grammar.script(*randomSeed, "select", kind.count**randomRounds, kind.depth), 0
			for _, s := range script {
				want := postgres.ask(s)
				if want.message == "" {
					answered++
				}
				for i, c := range clients {
					// Of two faults in one statement, SQL does not say which is met first.
					if got := c.ask(s); !slices.Equal(want.lines, got.lines) && (want.message == "" || got.message == "" || got.failed("XX000")) {
						t.Errorf("%s (%s)\n%s\n  PostgreSQL:\n%s\n  jpathpg:\n%s", s.place, modes[i].name, s.text, want, got)
						break
					}
				}
			}
			require.Greater(t, answered, len(script)*2/3, "the grammar should make statements that have answers")
		})
	}
}
