package sqltext

import (
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// Literal returns the text of a constant or of an option's value, and false for any other node.
func Literal(n *pg.Node) (string, bool) {
	c := n.GetAConst()
	switch {
	case n.GetString_() != nil || c.GetSval() != nil:
		return n.GetString_().GetSval() + c.GetSval().GetSval(), true
	case n.GetFloat() != nil || c.GetFval() != nil:
		return n.GetFloat().GetFval() + c.GetFval().GetFval(), true
	case n.GetInteger() != nil || c.GetIval() != nil:
		return strconv.Itoa(int(n.GetInteger().GetIval() + c.GetIval().GetIval())), true
	case n.GetBoolean() != nil || c.GetBoolval() != nil:
		return strconv.FormatBool(n.GetBoolean().GetBoolval() || c.GetBoolval().GetBoolval()), true
	case n.GetTypeName() != nil: // a bare word in WITH (...)
		return strings.Join(Names(n.GetTypeName().Names), "."), true
	}
	return "", false
}

// OptionText returns the value of an option that must have one.
func OptionText(o *pg.DefElem) (string, error) {
	text, ok := Literal(o.Arg)
	if !ok {
		return "", pgtypes.Errorf(pgtypes.SyntaxError, "%s requires a parameter", o.Defname)
	}
	return text, nil
}

// OptionBool returns the value of an option that is on when it has none.
func OptionBool(o *pg.DefElem) (bool, error) {
	text, _ := Literal(o.Arg)
	text = strings.ToLower(text)
	on := o.Arg == nil || text == "true" || text == "on" || text == "1"
	if !on && text != "false" && text != "off" && text != "0" {
		return false, pgtypes.Errorf(pgtypes.SyntaxError, "%s requires a Boolean value", o.Defname)
	}
	return on, nil
}

// At returns err placed at a location of the parse tree, unless it has a place.
func At(err error, location int32) error {
	e := *pgtypes.AsError(err)
	if e.Position == 0 && location >= 0 {
		e.Position = int(location) + 1
	}
	return &e
}
