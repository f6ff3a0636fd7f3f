package optimize

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/jsontree/intern"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/vector"
)

// sampleRows is the size of each of the two samples that tell how many distinct values a column has.
const sampleRows = 4096

// cardinality returns how many distinct values a join key may have, or 0 if that is not known. With consult it finds out.
func (o *optimizer) cardinality(key *plan.Expr, consult bool) float64 {
	values := 1.0
	for _, col := range key.Free().Cols() {
		if _, ok := o.cardinalities[col]; !ok && consult {
			o.cardinalities[col] = o.countDistinct(col)
		}
		values *= o.cardinalities[col]
	}
	return values
}

// countDistinct estimates by mark and recapture: the share of one sample's values that are in another is the
// share of all values that this other has. Values that come in clusters are never met again, and grow with the table.
func (o *optimizer) countDistinct(col plan.Col) float64 {
	n := o.scans[col]
	if n == nil {
		return 0
	}
	snapshot, err := o.Snapshot(n.Table)
	if err != nil { // running the scan will report it
		return 0
	}
	column := n.Columns[slices.Index(n.Cols, col)]
	scan, err := snapshot.Scan(o.context(), table.Request{Columns: []table.Column{column}, UseIndex: true, Whole: true})
	if err != nil || scan.Parts() == 0 {
		return 0
	}
	keys := o.sample(scan, 0, 2*sampleRows)
	if parts := scan.Parts(); parts > 1 {
		keys = append(keys[:min(len(keys), sampleRows)], o.sample(scan, parts/2, sampleRows)...)
	}
	var all, second intern.Set
	var first int
	for i, key := range keys {
		if key != nil {
			all.Add(key)
		}
		if i < len(keys)/2 {
			first = all.Len()
		} else if key != nil {
			second.Add(key)
		}
	}
	most := float64(all.Len()) * max(o.bases[n]/float64(max(len(keys), 1)), 1)
	recaptured := first + second.Len() - all.Len()
	return max(float64(all.Len()), min(most, float64(first*second.Len())/max(float64(recaptured), 1e-9)))
}

// sample returns the first values of a part, with nil for NULL.
func (o *optimizer) sample(scan table.Scan, part, rows int) (keys [][]byte) {
	reader := scan.Open(part)
	defer reader.Close()
	for len(keys) < rows {
		batch, _ := reader.Next(o.context())
		if batch == nil {
			break
		}
		v, err := batch.Column(o.context(), 0, vector.Range(0, min(batch.Len, rows-len(keys))))
		if err != nil {
			break
		}
		v = v.Assembled()
		for row := range v.Rows() {
			var key []byte
			if value := v.At(row); !value.IsNull() {
				key = pgtypes.AppendValue(nil, value)
			}
			keys = append(keys, key)
		}
	}
	return keys
}
