package prefilter

import (
	"strings"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/jsonpath"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/jpath"
)

// jsonbSpelling spells an operator on a jsonb value.
func (s site) jsonbSpelling(op string) spelling {
	switch op {
	case "@>":
		return func(v pgtypes.Value) (string, bool) {
			if isScalar(v.Text()) { // which an array may contain, at the top only
				return s.where(shape(v.Bytes()), array+"/"+shape(v.Bytes())), s.exact
			}
			return s.where(shape(v.Bytes())), s.exact
		}
	case "=":
		return func(v pgtypes.Value) (string, bool) { return s.where(shape(v.Bytes())), s.exact && isScalar(v.Text()) }
	case "= ANY":
		return s.eachOf(func(v pgtypes.Value) string { return shape(v.Bytes()) }, "|", false)
	case "?":
		return func(v pgtypes.Value) (string, bool) { return s.where(hasKey(v)), s.exact }
	case "?|":
		return s.eachOf(hasKey, "|", s.exact)
	case "?&":
		return s.eachOf(func(v pgtypes.Value) string { return "(^" + hasKey(v) + ")" }, "", s.exact)
	case "@?", "@@":
		return func(v pgtypes.Value) (string, bool) { return s.below(jsonpath.Prefilter(v.Text(), op == "@@")), false }
	case "<", "<=", ">", ">=":
		return func(v pgtypes.Value) (string, bool) { return s.jsonbRange(op, v.Text()), false }
	}
	return nil
}

// eachOf spells a test for each element of an array, and joins them.
func (s site) eachOf(spell func(pgtypes.Value) string, separator string, exact bool) spelling {
	return func(list pgtypes.Value) (string, bool) {
		var tests []string
		for _, v := range elements(list) {
			tests = append(tests, spell(v))
		}
		if tests == nil {
			return "", false
		}
		return s.where("(" + strings.Join(tests, separator) + ")"), exact
	}
}

func isScalar(canonical string) bool { return canonical[0] != '{' && canonical[0] != '[' }

// hasKey spells ?, which finds a key of an object, a string in an array, or the string itself.
func hasKey(key pgtypes.Value) string {
	label := jpath.Quote(key.Text())
	return either("/"+label, array+"//"+label+" IsLeaf")
}

// shape spells the test that a node's value contains a jsonb. JPath writes a scalar as JSON does.
func shape(value []byte) string {
	var text strings.Builder
	switch value[0] {
	case '{':
		text.WriteString(object)
		for key, member := range jsontree.Members(value) {
			text.WriteString(` (^/"` + string(key) + `" ` + shape(member) + ")")
		}
	case '[':
		text.WriteString(array)
		for element := range jsontree.Elements(value) {
			text.WriteString(" (^/ " + shape(element) + ")")
		}
	default:
		text.WriteString("/" + string(value) + " IsLeaf")
	}
	return text.String()
}

// jsonbRange spells a comparison with a number or a string in jsonb's order:
// the empty array, null, strings, numbers, booleans, other arrays, objects.
func (s site) jsonbRange(op, bound string) string {
	matcher, number := ranges[op]+"("+bound+")", isNumber(bound)
	switch {
	case !number && bound[0] != '"':
		return ""
	case op[0] == '<' && number:
		return s.where(s.scalar(matcher, "IsString", "IsNull"), array)
	case op[0] == '<':
		return s.where(s.scalar(matcher, "IsNull"), array)
	case number:
		return s.where(s.scalar(matcher, "IsBoolean"), array, object)
	}
	return s.where(s.scalar(matcher, "IsNumeric", "IsBoolean"), array, object)
}
