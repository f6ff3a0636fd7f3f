package segfile

import "github.com/jpathpg/jpathpg/internal/pg/pgtypes"

// A Numberer is Files that know how many documents come before those of an extent.
type Numberer interface {
	FirstNumber(*Extent) int64
}

// numbers returns the column table.Number.
func (c *cursor) numbers(rows []uint32) (pgtypes.Vector, error) {
	files, ok := c.Files.(Numberer)
	if !ok {
		return pgtypes.Vector{}, pgtypes.Errorf(pgtypes.InternalError, "documents have no numbers while they are being indexed")
	}
	values, end, offset := make([]pgtypes.Value, len(rows)), 0, int64(0)
	for i, row := range rows {
		if int(row) >= end {
			extent := c.extent(int(row))
			end, offset = extent.End, files.FirstNumber(extent)-int64(extent.First)
		}
		values[i] = pgtypes.NewInt(offset + int64(row))
	}
	return pgtypes.Vector{Values: values}, nil
}
