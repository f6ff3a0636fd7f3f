package table

import (
	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/pg/reach"
)

// A shape is the paths that a segment's index knows, at and below one of them.
type shape struct {
	members  map[string]*shape
	elements *shape
	// open means that there are others, which the index has merged.
	open      bool
	documents int64
}

// unknownShape is that of a path which is among the merged ones, if it occurs at all.
var unknownShape = &shape{open: true}

// member returns nil for a key that does not occur.
func (s *shape) member(key string) *shape {
	if below := s.members[key]; below != nil || !s.open {
		return below
	}
	return unknownShape
}

func (s *shape) element() *shape {
	if s.elements != nil || !s.open {
		return s.elements
	}
	return unknownShape
}

// shapeOf returns the root of a segment's paths.
func (c *ColumnCache) shapeOf(segment *Segment) (*shape, error) {
	if known, ok := c.get(segment, cacheKey{kind: shapeEntry}); ok {
		return known.(*shape), nil
	}
	paths, err := segment.Index.Paths()
	if err != nil {
		return nil, err
	}
	root := new(shape)
	for _, info := range paths {
		s := root
		for _, step := range info.Steps {
			s = s.add(step)
		}
		s.open, s.documents = s.open || info.MapLike, info.Documents
	}
	c.put(segment, cacheKey{kind: shapeEntry}, root, int64(len(paths))*entryOverhead, index.Set{})
	return root, nil
}

func (s *shape) add(step index.Step) *shape {
	switch {
	case step.Kind == index.AnyKey:
		return new(shape)
	case step.Kind == index.AnyPosition:
		if s.elements == nil {
			s.elements = new(shape)
		}
		return s.elements
	case s.members == nil:
		s.members = map[string]*shape{}
	}
	if s.members[step.Key] == nil {
		s.members[step.Key] = new(shape)
	}
	return s.members[step.Key]
}

var whole = &reach.Tree{Whole: true}

// isNamed reports whether a tree names all the keys that it reaches, and their places.
func isNamed(t *reach.Tree) bool {
	if t == nil {
		return true
	}
	for _, below := range t.Keys {
		if !isNamed(below) {
			return false
		}
	}
	return t.AnyKey == nil && t.Anywhere == nil && isNamed(t.Elements)
}

// narrow returns a tree that names the paths of this shape which t reaches, or which anywhere does from above. That may be nil.
func (s *shape) narrow(t, anywhere *reach.Tree) *reach.Tree {
	if s == nil || t == nil && anywhere == nil {
		return nil
	}
	needed := t != nil
	if t == nil {
		t = &reach.Tree{}
	}
	anywhere = reach.Union(anywhere, t.Anywhere)
	if t.Whole || s.open && (t.AnyKey != nil || anywhere != nil) {
		return whole
	}
	out := &reach.Tree{Keys: map[string]*reach.Tree{}, Elements: s.element().narrow(t.Elements, anywhere)}
	visit := func(key string) {
		own := reach.Union(t.Keys[key], t.AnyKey)
		if anywhere != nil {
			own = reach.Union(own, anywhere.Keys[key])
		}
		if below := s.member(key).narrow(own, anywhere); below != nil {
			out.Keys[key] = below
		}
	}
	if t.AnyKey == nil && anywhere == nil {
		for key := range t.Keys {
			visit(key)
		}
	} else {
		for key := range s.members {
			visit(key)
		}
	}
	if !needed && len(out.Keys) == 0 && out.Elements == nil {
		return nil
	}
	return out
}
