package files

import (
	"regexp"
	"strings"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/jpath"
)

// minMapSize is the number of members from which an object of objects is taken for rows by their keys.
const minMapSize = 20

// wrappedRows returns the JPath of the children of an array, or of an object of many
// objects, that makes up most of a document and has only objects around it; or "".
func wrappedRows(tree *jsontree.Tree) string { return wrappedAt(tree, 0, nil, len(tree.Raw(0))) }

// wrappedAt is wrappedRows for the node to which keys lead in a document of some size.
func wrappedAt(tree *jsontree.Tree, n int32, keys []string, size int) (path string) {
	kind, children, objects := tree.Nodes[n].Kind, 0, 0
	if kind == jsontree.Array && keys == nil {
		return ""
	}
	for part, c := range tree.Children(n) {
		if children++; part.Nodes[c].Kind == jsontree.Object {
			objects++
		}
		switch value := part.Raw(c); {
		case kind == jsontree.Array:
			if children == 2 {
				return childrenPath(keys)
			}
		case keys == nil && children == 1 && startsWithObject(value):
			// As the document's one member it needs neither size nor a second element.
			if path = childrenPath([]string{string(part.LabelText(c))}); 2*len(value) > size && jsontree.Index(value, 1) != nil {
				return path
			}
		case 2*len(value) > size:
			return wrappedAt(part, c, append(keys, string(part.LabelText(c))), size)
		}
	}
	switch {
	case kind == jsontree.Object && objects >= minMapSize && objects == children:
		return childrenPath(keys)
	case children == 1:
		return path
	}
	return ""
}

func startsWithObject(array []byte) bool {
	return array[0] == '[' && jsontree.KindOf(array[1:]) == jsontree.Object
}

var word = regexp.MustCompile(`^[A-Za-z_]\w*$`)

// keyStep returns the JPath of a member, with quotes unless it means the same without.
func keyStep(key string) string {
	step := "/" + jpath.Quote(key)
	quoted, _ := jpath.Parse(step) // nil if it is too long
	if bare, err := jpath.Parse("/" + key); word.MatchString(key) && err == nil && quoted != nil && bare.Expr().String() == quoted.Expr().String() {
		return "/" + key
	}
	return step
}

// childrenPath returns the JPath of the children of the container to which keys lead.
func childrenPath(keys []string) string {
	var path strings.Builder
	for _, key := range keys {
		path.WriteString(keyStep(key))
	}
	return path.String() + "/"
}

// containerKeys returns the keys in a query that is only keys and a last step to
// their children, as /data/stations/ is, and whether it is of that form.
func containerKeys(query *jpath.Query) ([]string, bool) {
	var keys []string
	for _, step := range query.Expr().Args {
		if step.Op == jpath.Test {
			if label, ok := step.Matcher.Constant(); ok {
				keys = append(keys, string(label.Text))
			}
		}
	}
	elements, err := jpath.Parse(childrenPath(keys))
	return keys, err == nil && !query.Joins() && elements.Expr().String() == query.Expr().String()
}

// containerAt returns the node of the array or object to which keys lead, or -1.
func containerAt(tree *jsontree.Tree, keys []string) int32 {
	n := int32(0)
	for _, key := range keys {
		if n = tree.Member(n, key); n < 0 {
			return -1
		}
	}
	if !tree.Nodes[n].Kind.IsContainer() {
		return -1
	}
	return n
}
