package prefilter

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
)

// equality translates `column = operand` for a stored table's plain column or ctid.
// An operand that reads an outer row is left to the engine, which hashes the table once for all such rows.
func (t *translator) equality(subject, operand *plan.Expr) translation {
	i := slices.Index(t.scan.Cols, subject.Col)
	if subject.Op != plan.Column || i < 0 || !operand.Free().Empty() || !plan.SameKind(subject.Type, operand.Type) {
		return translation{}
	}
	column := t.scan.Columns[i]
	if column.Source != table.Stored && column.Source != table.RowID {
		return translation{}
	}
	arg := t.arg(operand)
	return translation{holds: func(_ *functions.Env, args []pgtypes.Value) (*table.Filter, error) {
		if args[arg].IsNull() {
			return never, nil
		}
		return &table.Filter{Op: table.Equal, Column: column, Value: args[arg]}, nil
	}}
}
