package integration

import (
	"cmp"
	"context"
	"fmt"
	"hash/crc32"
	"math/big"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgproto3"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
)

// A statement is one entry of a script.
type statement struct {
	place     string // file:line
	text      string
	directive string // refused, differs, approximate or empty
}

var directiveLine = regexp.MustCompile(`^-- (?:(refused|differs): \S|(approximate)\b)`)

func readScript(t testing.TB, path string) (script []statement) {
	t.Helper()
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	var next statement
	for i, line := range strings.Split(string(data), "\n") {
		trimmed := strings.TrimSpace(line)
		if next.text == "" && (trimmed == "" || strings.HasPrefix(trimmed, "--")) {
			if m := directiveLine.FindStringSubmatch(trimmed); m != nil {
				next.directive = m[1] + m[2]
			}
			continue
		}
		next.place = cmp.Or(next.place, fmt.Sprintf("%s:%d", path, i+1))
		if next.text += line + "\n"; strings.HasSuffix(trimmed, ";") && !inDollarQuotes(next.text) {
			next.text = strings.TrimSpace(next.text)
			script, next = append(script, next), statement{}
		}
	}
	require.Empty(t, next.text, "%s: the last statement has no semicolon", next.place)
	return script
}

func inDollarQuotes(text string) bool {
	_, err := sqltext.Parse(text)
	return err != nil && strings.HasPrefix(err.Error(), "unterminated dollar-quoted string")
}

// heading names the statement in a recording, and changes whenever it does.
func (s statement) heading() string {
	const width = 110
	line := []rune(strings.ReplaceAll(s.text, "\n", " "))
	if len(line) <= width {
		return "> " + string(line)
	}
	return fmt.Sprintf("> %s… %08x", string(line[:width-10]), crc32.ChecksumIEEE([]byte(s.text)))
}

func (s statement) ordered() bool {
	stmts, err := sqltext.Parse(s.text)
	if err != nil || len(stmts) != 1 {
		return true
	}
	n := stmts[0].Stmt
	return n.GetFetchStmt() != nil || n.GetCopyStmt() != nil || len(n.GetSelectStmt().GetSortClause()) > 0
}

// An answer is the lines that record a statement's outcome:
//
//	: name type | name type
//	  cell | \N
//	= TAG                     unless it only counts those rows
//	! SQLSTATE                in place of the above
//	@ T                       the transaction status, unless it is idle
type answer struct {
	lines   []string
	message string // of the error
}

var cellEscapes = strings.NewReplacer(`\`, `\\`, "|", `\|`, "\n", `\n`, "\r", `\r`, "\t", `\t`, "\x00", `\0`)

func rowLine(cells [][]byte) string {
	texts := make([]string, len(cells))
	for i, cell := range cells {
		if texts[i] = strings.ToValidUTF8(cellEscapes.Replace(string(cell)), `\?`); cell == nil {
			texts[i] = `\N`
		}
	}
	line := "  " + strings.Join(texts, " | ")
	if strings.HasSuffix(line, " ") { // which editors would trim
		line += `\`
	}
	return line
}

func columnLine(fields []pgproto3.FieldDescription) string {
	columns := make([]string, len(fields))
	for i, f := range fields {
		name := strconv.Itoa(int(f.DataTypeOID))
		if t := pgtypes.ByOID(f.DataTypeOID); t != nil {
			name = t.Name
		}
		columns[i] = cellEscapes.Replace(string(f.Name)) + " " + name
	}
	return strings.TrimSpace(": " + strings.Join(columns, " | "))
}

// ask sends a statement as a simple query.
func (c *client) ask(s statement) (a answer) {
	c.t.Helper()
	ctx, cancel := context.WithTimeout(c.t.Context(), time.Minute)
	defer cancel()
	send := func(m pgproto3.FrontendMessage) {
		c.PgConn().Frontend().Send(m)
		require.NoError(c.t, c.PgConn().Frontend().Flush(), s.place)
	}
	send(&pgproto3.Query{String: s.text})
	var columns, rows []string
	for {
		m, err := c.PgConn().ReceiveMessage(ctx)
		require.NoError(c.t, err, "%s: %s", s.place, s.text)
		switch m := m.(type) {
		case *pgproto3.RowDescription:
			columns = []string{columnLine(m.Fields)}
		case *pgproto3.DataRow:
			rows = append(rows, rowLine(m.Values))
		case *pgproto3.CopyData:
			rows = append(rows, rowLine([][]byte{m.Data}))
		case *pgproto3.CopyInResponse:
			send(&pgproto3.CopyDone{})
		case *pgproto3.CommandComplete:
			if len(rows) > 1 && !s.ordered() {
				slices.Sort(rows)
			}
			a.lines = slices.Concat(a.lines, columns, rows)
			if columns == nil || string(m.CommandTag) != fmt.Sprintf("SELECT %d", len(rows)) {
				a.lines = append(a.lines, "= "+string(m.CommandTag))
			}
			columns, rows = nil, nil
		case *pgproto3.ErrorResponse:
			a.lines, a.message = append(a.lines, "! "+m.Code), m.Message
		case *pgproto3.ReadyForQuery:
			if m.TxStatus != 'I' {
				a.lines = append(a.lines, "@ "+string(m.TxStatus))
			}
			return a
		}
	}
}

func (a answer) String() string {
	const shown = 25
	lines := a.lines
	if len(lines) > shown {
		lines = append(lines[:shown:shown], fmt.Sprintf("(%d more lines)", len(lines)-shown))
	}
	return strings.TrimRight("    "+strings.Join(lines, "\n    ")+"  "+a.message, " ")
}

func (a answer) failed(codes ...string) bool {
	return slices.ContainsFunc(codes, func(code string) bool { return slices.Contains(a.lines, "! "+code) })
}

// accepts reports whether got may stand where PostgreSQL answers want.
func (s statement) accepts(want, got answer) bool {
	switch s.directive {
	case "refused":
		return got.failed("0A000", "42883")
	case "differs":
		return !slices.Equal(want.lines, got.lines) && !got.failed("XX000")
	case "approximate":
		return slices.EqualFunc(want.lines, got.lines, func(a, b string) bool {
			return a == b || strings.HasPrefix(a, " ") && nearlyEqual(a, b)
		})
	}
	return slices.Equal(want.lines, got.lines)
}

var number = regexp.MustCompile(`[0-9]+(\.[0-9]+)?(e[-+]?[0-9]+)?`)

// nearlyEqual reports whether two lines differ only after the 15th digit of their numbers.
func nearlyEqual(a, b string) bool {
	return number.ReplaceAllString(a, "0") == number.ReplaceAllString(b, "0") &&
		slices.EqualFunc(number.FindAllString(a, -1), number.FindAllString(b, -1), func(a, b string) bool {
			x, _ := new(big.Float).SetString(a)
			y, _ := new(big.Float).SetString(b)
			gap := new(big.Float).Sub(x, y)
			return gap.Abs(gap).Cmp(x.Mul(x, big.NewFloat(1e-14))) <= 0
		})
}
