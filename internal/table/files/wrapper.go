package files

import (
	"regexp"
	"strings"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/jpath"
)

// wrappedArray returns the JPath of the elements of an array that makes up most
// of a document and has only objects around it, or "".
func wrappedArray(tree *jsontree.Tree) string {
	var keys []string
	n := int32(0)
	for tree.Nodes[n].Kind == jsontree.Object {
		child := n + 1
		for child < tree.Nodes[n].Skip && 2*len(tree.Raw(child)) <= len(tree.Raw(0)) {
			child = tree.Nodes[child].Skip
		}
		if child == tree.Nodes[n].Skip {
			return ""
		}
		keys, n = append(keys, string(tree.LabelText(child))), child
	}
	if n == 0 || tree.Nodes[n].Kind != jsontree.Array || tree.Len(n) < 2 {
		return ""
	}
	return elementsPath(keys)
}

// bareKey matches keys that JPath reads without quotes. Its reserved words, but for three, are capitalised.
var bareKey = regexp.MustCompile(`^[a-z_][A-Za-z0-9_]*$`)

// elementsPath returns the JPath of the elements of the array to which keys lead.
func elementsPath(keys []string) string {
	var path strings.Builder
	for _, key := range keys {
		if !bareKey.MatchString(key) || key == "true" || key == "false" || key == "null" {
			key = jpath.Quote(key)
		}
		path.WriteString("/" + key)
	}
	return path.String() + "/"
}

// arrayKeys returns the keys in a query that is only keys and a last step to
// their children, as /data/stations/ is, and whether it is of that form.
func arrayKeys(query *jpath.Query) ([]string, bool) {
	var keys []string
	for _, step := range query.Expr().Args {
		if step.Op == jpath.Test {
			if label, ok := step.Matcher.Constant(); ok {
				keys = append(keys, string(label.Text))
			}
		}
	}
	elements, err := jpath.Parse(elementsPath(keys))
	return keys, err == nil && !query.Joins() && elements.Expr().String() == query.Expr().String()
}

// arrayAt returns the node of the array to which keys lead, or -1.
func arrayAt(tree *jsontree.Tree, keys []string) int32 {
	n := int32(0)
	for _, key := range keys {
		if n = tree.Member(n, key); n < 0 {
			return -1
		}
	}
	if tree.Nodes[n].Kind != jsontree.Array {
		return -1
	}
	return n
}
