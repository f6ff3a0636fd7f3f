package functions

import (
	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

const (
	// minDirectoryBytes is the size from which a container is worth a directory.
	minDirectoryBytes = 2 << 10
	// readsBeforeDirectory is how often a call reads through one container before it makes one.
	readsBeforeDirectory = 8
)

// A jsonDirectory finds the children of a large jsonb that a call site meets row
// after row, as one that serves as a look-up table. Its text alone must be read through.
type jsonDirectory struct {
	container []byte
	reads     int
	members   map[string][]byte
	elements  [][]byte
}

// directoryOf returns the directory of a jsonb, or nil if it has not earned one.
func directoryOf(c *Call, doc []byte) *jsonDirectory {
	if len(doc) < minDirectoryBytes || !jsontree.KindOf(doc).IsContainer() {
		return nil
	}
	d, ok := c.Cache.(*jsonDirectory)
	if !ok {
		d = new(jsonDirectory)
		c.Cache = d
	}
	// Values are immutable, so the same memory is the same value.
	if len(d.container) != len(doc) || &d.container[0] != &doc[0] {
		*d = jsonDirectory{container: doc}
	}
	if d.reads++; d.reads < readsBeforeDirectory {
		return nil
	}
	if d.members == nil {
		d.members = map[string][]byte{}
		for key, member := range jsontree.Members(doc) {
			d.members[string(jsontree.Unescape(key))] = member
		}
		for element := range jsontree.Elements(doc) {
			d.elements = memory.Append(d.elements, element)
		}
	}
	return d
}

// child returns what -> finds by a key or a position, or nil.
func (d *jsonDirectory) child(by value) []byte {
	if by.Kind() == pgtypes.KindText {
		return d.members[by.Text()]
	}
	position := int(by.Int())
	if position < 0 {
		position += len(d.elements)
	}
	if position < 0 || position >= len(d.elements) {
		return nil
	}
	return d.elements[position]
}
