package optimize

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
)

const (
	// sampleRows is how many of a table's first rows tell whether a column has few values.
	sampleRows = 1024
	// riskyPairs is the product of two inputs from which a join that multiplies rows is worth a sample.
	riskyPairs = 1e6
)

// likeness returns the chance that two rows agree in a join key, or 0 if it is not known.
func (o *optimizer) likeness(key *plan.Expr) float64 {
	chance := 1.0
	for _, col := range key.Free().Cols() {
		if _, ok := o.likenesses[col]; !ok {
			o.likenesses[col] = o.sample(col)
		}
		chance *= o.likenesses[col]
	}
	return chance
}

// sample measures the likeness of a scan's column. Running the scan will report any error.
func (o *optimizer) sample(col plan.Col) float64 {
	n := o.scans[col]
	if n == nil {
		return 0
	}
	snapshot, err := o.Snapshot(n.Table)
	if err != nil {
		return 0
	}
	column := n.Columns[slices.Index(n.Cols, col)]
	scan, err := snapshot.Scan(o.context(), table.Request{Columns: []table.Column{column}, UseIndex: true, Notice: func(*pgtypes.Error) {}})
	if err != nil || scan.Parts() == 0 {
		return 0
	}
	reader := scan.Open(0)
	defer reader.Close()
	batch, err := reader.Next(o.context())
	if err != nil || batch == nil {
		return 0
	}
	seen, pairs, rows := map[string]int{}, 0, min(batch.Len, sampleRows)
	for i := range rows {
		if v := batch.Columns[0].At(i); !v.IsNull() {
			key := string(pgtypes.AppendValue(nil, v))
			pairs += seen[key]
			seen[key]++
		}
	}
	return float64(pairs) / float64(max(rows*(rows-1)/2, 1))
}
