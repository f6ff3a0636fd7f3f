package outline

import (
	"slices"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/jsontree/notation"
)

// A declaration is what a wrapper, an object such as {"$date": …} or {"N": …}, says that its one value is.
type declaration uint8

const (
	undeclared declaration = iota
	aNumber
	aDate
	aString
	aBoolean
)

// wrappers are the keys of MongoDB's extended JSON and of DynamoDB's attribute values.
var wrappers = map[string]declaration{
	"$numberInt": aNumber, "$numberLong": aNumber, "$numberDouble": aNumber, "$numberDecimal": aNumber, "N": aNumber,
	"$date": aDate, "$oid": aString, "$uuid": aString, "$symbol": aString, "S": aString, "B": aString, "BOOL": aBoolean,
}

// isNullWrapper knows DynamoDB's {"NULL": true}, which may stand in the place of any other.
func isNullWrapper(m *overlay) bool { return m.key == "NULL" && m.types == 1<<index.True }

// A wrapping is the scalars that a path stands for.
type wrapping struct {
	*overlay
	declared declaration
	key      string // of a wrapper
	// sole is the keys down to the scalars, if all are in one place.
	sole []string
}

// unwrap reports whether all objects of o are wrappers that declare the same. Outside arrays, the counts show if one has two members.
func (o *overlay) unwrap(repeated bool) (w wrapping, ok bool) {
	if o.types&objects == 0 || o.types&arrays != 0 || slices.ContainsFunc(o.nodes, func(n *Node) bool { return n.MapLike }) {
		return w, false
	}
	w.overlay = &overlay{types: o.types &^ objects, traits: o.traits, notations: o.notations}
	members, documents := o.members(), int64(0)
	for _, m := range members {
		if documents += m.documents; isNullWrapper(m) {
			continue
		}
		inner, declared := wrapping{overlay: m, sole: []string{}}, wrappers[m.key]
		if declared == aDate && m.types&objects != 0 {
			if inner, ok = m.unwrap(repeated); !ok || inner.declared != aNumber {
				return w, false
			}
		}
		if w.declared != undeclared && w.declared != declared || !inner.fits(declared) {
			return w, false
		}
		w.declared, w.key = declared, m.key
		w.types, w.traits, w.notations = w.types|inner.types, w.traits&inner.traits, w.notations|inner.notations
		if len(members) == 1 && o.types&^nulls == objects && inner.sole != nil {
			w.sole = append([]string{m.key}, inner.sole...)
		}
	}
	return w, w.declared != undeclared && (repeated || documents <= o.documents) && (w.declared != aDate || o.types&numbers == 0)
}

func (o *overlay) fits(declared declaration) bool {
	switch declared {
	case aNumber:
		return o.types == texts && o.notations&notation.Strings&^notation.Numbers == 0
	case aDate:
		return o.types&^(texts|numbers) == 0
	case aString:
		return o.types == texts
	}
	return declared == aBoolean && o.types&^booleans == 0
}

// isNameless reports whether m, among some members, is DynamoDB's wrapper of a map, a list or a set. Its key is then no part of names.
func (m *overlay) isNameless(members []*overlay) bool {
	holds := map[string]index.Types{"M": objects, "L": arrays, "SS": arrays, "NS": arrays, "BS": arrays}[m.key]
	return holds != 0 && m.types == holds && len(members) <= 2 &&
		!slices.ContainsFunc(members, func(other *overlay) bool { return other != m && !isNullWrapper(other) })
}

// declared returns what the rows of t are, if they are the elements of one of DynamoDB's sets of strings.
func (t *Table) declared() declaration {
	if t.Unnests() && !t.IsMap() && t.rows.types == texts {
		if keys := t.Nests[len(t.Nests)-1].Keys; len(keys) > 1 && (keys[len(keys)-1] == "SS" || keys[len(keys)-1] == "BS") {
			return aString
		}
	}
	return undeclared
}
