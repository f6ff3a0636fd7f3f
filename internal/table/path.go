package table

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/reach"
	"github.com/jpathpg/jpathpg/internal/table/column"
	"github.com/jpathpg/jpathpg/internal/vector"
)

// A path is a PathJSONB or PathText column.
type path struct {
	// steps has a KeyOrIndex only where its Key is the number in its Index.
	steps  []Step
	asText bool
	// coded means that it may come from columns: those of the projection, whose keys are its first steps.
	coded bool
	projection
}

func newPath(c Column) path {
	p := path{steps: slices.Clone(c.Path), asText: c.Source == PathText}
	for i := range p.steps {
		if step := &p.steps[i]; step.Kind == KeyOrIndex {
			n, err := strconv.ParseInt(strings.TrimLeft(step.Key, " \t\n\v\f\r"), 10, 32)
			if step.Index = int(n); err != nil {
				*step = Step{Kind: Key, Key: step.Key}
			}
		}
	}
	p.keys = leadingKeys(p.steps)
	p.tree = Through(p.steps[len(p.keys):], cmp.Or(c.Reach, whole))
	p.coded = len(p.keys) > 0 || !p.tree.Whole
	return p
}

func leadingKeys(steps []Step) (keys []string) {
	for _, step := range steps {
		if step.Kind != Key {
			break
		}
		keys = append(keys, step.Key)
	}
	return keys
}

// Through returns what must be known of a value to follow steps from it, and then know what a tree reaches.
func Through(steps []Step, below *reach.Tree) *reach.Tree {
	for _, step := range slices.Backward(steps) {
		above := &reach.Tree{}
		if step.Kind != Key {
			above.Elements = below
		}
		if step.Kind != Index {
			above.Keys = map[string]*reach.Tree{step.Key: below}
		}
		below = above
	}
	return below
}

// isMade reports whether the path's values must be put together, when they come from columns.
func (p path) isMade() bool { return !p.tree.Whole }

// of returns the path's values in some slots of its projection.
func (p path) of(node *column.Node, slots []uint32) (vector.Vector, error) {
	switch {
	case len(p.keys) == len(p.steps) && p.asText:
		return node.Values(slots, true), nil
	case len(p.keys) == len(p.steps):
		return vector.Nest(node, slots), nil
	}
	above := node.Values(slots, false)
	if above.Len() > len(slots) {
		return p.follow(above)
	}
	v, err := p.follow(vector.Vector{Array: above.Array})
	return v.Take(above.Codes), err
}

// follow takes the steps after the keys in each row.
func (p path) follow(above vector.Vector) (vector.Vector, error) {
	e := (*extractor).with(nil, path{steps: p.steps[len(p.keys):], asText: p.asText}, 0)
	for row := range above.Rows() {
		if err := e.add(above.At(row).Bytes()); err != nil {
			return vector.Vector{}, err
		}
	}
	var out [1]vector.Vector
	e.flush(out[:])
	return out[0], nil
}
