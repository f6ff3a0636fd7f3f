package integration

import (
	"errors"
	"regexp"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

var differenceCase = regexp.MustCompile(`(?m)^-- (.*)\n((?:[^-\n].*\n)+)-- PostgreSQL: (.*)$`)

// TestFormerDifferences plays the shared cases on which the first release differed from PostgreSQL, each in a new session.
func TestFormerDifferences(t *testing.T) {
	text := string(testenv.ReadShared(t, "cases/differences.sql"))
	cases := differenceCase.FindAllStringSubmatch(text, -1)
	require.Len(t, cases, strings.Count(text, "\n-- PostgreSQL:"))
	s := serve(t)
	for _, c := range cases {
		t.Run(c[1], func(t *testing.T) {
			assert.Equal(t, c[3], lastAnswer(t, connect(t, s.DSN()+"&timezone=UTC&statement_timeout=1min"), c[2]), c[2])
		})
	}
}

// lastAnswer runs a statement from each line, and spells the first error or else the last rows as the cases do.
func lastAnswer(t *testing.T, c *client, script string) string {
	var rows []string
	for statement := range strings.Lines(script) {
		results, err := c.PgConn().Exec(t.Context(), statement).ReadAll()
		if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
			return "error " + refusal.Code
		}
		require.NoError(t, err)
		rows = nil
		for _, row := range results[0].Rows {
			cells := make([]string, len(row))
			for i, cell := range row {
				if cells[i] = string(cell); cell == nil {
					cells[i] = "NULL"
				}
			}
			rows = append(rows, strings.Join(cells, "|"))
		}
	}
	if rows == nil {
		return "no rows"
	}
	return strings.Join(rows, " / ")
}
