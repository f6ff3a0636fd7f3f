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
func wrappedRows(tree *jsontree.Tree) string {
	var keys []string
	n := int32(0)
	for tree.Nodes[n].Kind == jsontree.Object {
		child, objects := n+1, 0
		for ; child < tree.Nodes[n].Skip && 2*len(tree.Raw(child)) <= len(tree.Raw(0)) && !isOnlyArray(tree, child); child = tree.Nodes[child].Skip {
			if tree.Nodes[child].Kind == jsontree.Object {
				objects++
			}
		}
		if child < tree.Nodes[n].Skip {
			keys, n = append(keys, string(tree.LabelText(child))), child
		} else if objects >= minMapSize && objects == tree.Len(n) {
			return childrenPath(keys)
		} else {
			return ""
		}
	}
	if n == 0 || tree.Nodes[n].Kind != jsontree.Array || tree.Len(n) < 2 && !isOnlyArray(tree, n) {
		return ""
	}
	return childrenPath(keys)
}

// isOnlyArray reports whether a node is the one member of the document, and an array that starts with an object.
func isOnlyArray(tree *jsontree.Tree, n int32) bool {
	return n == 1 && tree.Nodes[n].Skip == tree.Nodes[0].Skip && tree.Nodes[n].Kind == jsontree.Array &&
		tree.Nodes[n].Skip > n+1 && tree.Nodes[n+1].Kind == jsontree.Object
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
