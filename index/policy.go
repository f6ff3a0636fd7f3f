package index

import (
	"cmp"
	"fmt"
)

// MaxDocuments is the most documents that one index covers.
const MaxDocuments = 1 << 28

// A Policy trades an index's size against its precision. A zero field means its default.
type Policy struct {
	// MergeThreshold is the number of distinct keys past which an object counts as
	// a map, whose uncommon keys are merged into one node. The default is 256.
	MergeThreshold int
	// MaxValues is the most values that one node's dictionary holds. Others are
	// hashed. The default is 1,024.
	MaxValues int
	// MaxNodes is the number of nodes past which the rarest keys are merged,
	// whatever their object. The default is 20,000.
	MaxNodes int
	// MaxDepth is the depth below which all nodes with one label are merged. The default is 64.
	MaxDepth int
	// K, if not 0, makes an A(k) index: below depth K, nodes that share their last
	// K labels are merged. It takes the place of MaxDepth.
	K int
	// MaxPercent is the size to aim for, in percent of the JSON. The default is 7.5.
	MaxPercent float64
}

// Validate reports a field that is out of range.
func (p Policy) Validate() error {
	for _, field := range []struct {
		name        string
		value, most float64
	}{
		{"the merge threshold", float64(p.MergeThreshold), 1 << 20},
		{"the number of values", float64(p.MaxValues), 1 << 20},
		{"the number of nodes", float64(p.MaxNodes), 1 << 20},
		{"the depth", float64(p.MaxDepth), 1000},
		{"k", float64(p.K), 1000},
		{"the size in percent", p.MaxPercent, 10000},
	} {
		if !(0 <= field.value && field.value <= field.most) {
			return fmt.Errorf("%s must be between 0 (the default) and %.0f, not %v", field.name, field.most, field.value)
		}
	}
	return nil
}

// withDefaults fills in the zero fields, and puts A(k) and the depth cap in one
// form: below MaxDepth, a node is known by its last K labels.
func (p Policy) withDefaults() Policy {
	p.MergeThreshold = cmp.Or(p.MergeThreshold, 256)
	p.MaxValues = cmp.Or(p.MaxValues, 1024)
	p.MaxNodes = cmp.Or(p.MaxNodes, 20000)
	p.MaxDepth = cmp.Or(p.K, p.MaxDepth, 64)
	p.K = cmp.Or(p.K, 1)
	p.MaxPercent = cmp.Or(p.MaxPercent, 7.5)
	return p
}
