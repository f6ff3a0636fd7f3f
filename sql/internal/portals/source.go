package portals

import (
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A Source gives rows, and nil at their end. The slice may be reused; its values stay valid.
type Source interface {
	Next() ([]pgtypes.Value, error)
	Close()
}

// RowList is a source of rows that are at hand.
type RowList [][]pgtypes.Value

func (l *RowList) Next() (row []pgtypes.Value, err error) {
	if len(*l) > 0 {
		row, *l = (*l)[0], (*l)[1:]
	}
	return row, nil
}

func (*RowList) Close() {}
