package outline

import (
	"regexp"
	"strings"

	"github.com/jpathpg/jpathpg/internal/jsontree/notation"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/reading"
	"github.com/jpathpg/jpathpg/jpath"
	"github.com/jpathpg/jpathpg/nodematchers"
)

// Options are those of a table that bear on the schema tidy. The zero Options guess all types.
type Options struct {
	plain bool
	fixed map[string]fixedType // by the path's id
}

type fixedType struct {
	*pgtypes.Type
	dayFirst bool
}

// fixable are the types that a path can be given.
var fixable = map[string]*pgtypes.Type{
	"text": pgtypes.Text, "jsonb": pgtypes.JSONB, "boolean": pgtypes.Bool, "bool": pgtypes.Bool, "bigint": pgtypes.Int8, "int8": pgtypes.Int8,
	"integer": pgtypes.Int4, "int": pgtypes.Int4, "numeric": pgtypes.Numeric, "double precision": pgtypes.Float8, "float8": pgtypes.Float8,
	"date": pgtypes.Date, "timestamp": pgtypes.Timestamp, "timestamptz": pgtypes.Timestamptz,
}

// typeEntry matches the first entry of the option types.
var typeEntry = regexp.MustCompile(`^\s*((?:"(?:[^"\\]|\\.)*"|[^":])+)::\s*([\w ]+?)( dmy)?\s*(?:,|$)`)

// ParseOptions reads the table options guess and types, which are empty if they are not given.
func ParseOptions(guess, types string) (Options, error) {
	bad := func(name, value, hint string) error {
		return pgtypes.Errorf(pgtypes.InvalidParameterValue, "invalid value for option %s: %q", name, value).WithHint("%s", hint)
	}
	o := Options{fixed: map[string]fixedType{}}
	if guess != "" {
		on, err := pgtypes.Parse(pgtypes.Bool, guess, nil)
		if err != nil {
			return o, bad("guess", guess, "It is on or off.")
		}
		o.plain = !on.Bool()
	}
	for rest := strings.TrimSpace(types); rest != ""; {
		m := typeEntry.FindStringSubmatch(rest)
		if m == nil {
			return o, bad("types", rest, "Write a list such as /zip::text, /items//at::timestamptz.")
		}
		id, ok := idOf(m[1])
		t := fixable[strings.ToLower(m[2])]
		switch {
		case !ok:
			return o, bad("types", m[1], "A path is written as jpath_paths shows it.")
		case t == nil || m[3] != "" && !isTime(t):
			return o, bad("types", m[2]+m[3], "The types are text, jsonb, boolean, integer, bigint, numeric, double precision, date, timestamp "+
				"and timestamptz. After one of the last three, dmy puts the day first.")
		}
		o.fixed[id], rest = fixedType{t, m[3] != ""}, rest[len(m[0]):]
	}
	return o, nil
}

func isTime(t *pgtypes.Type) bool {
	return t == pgtypes.Date || t == pgtypes.Timestamp || t == pgtypes.Timestamptz
}

// idOf returns an overlay's id, given its JPath.
func idOf(path string) (id string, ok bool) {
	if path = strings.TrimSpace(path); path == "()" {
		return "", true
	}
	q, err := jpath.Parse(path)
	if err != nil {
		return "", false
	}
	steps := []*jpath.Expr{q.Expr()}
	if q.Expr().Op == jpath.Sequence {
		steps = q.Expr().Args
	}
	for i, step := range steps {
		if step.Op == jpath.Child {
			id += "/"
			continue
		} else if step.Op != jpath.Test || i == 0 || steps[i-1].Op != jpath.Child {
			return "", false
		}
		switch label, constant := step.Matcher.Constant(); {
		case constant && label.Kind == nodematchers.String:
			id += spellLabel(string(label.Text))
		case step.String() == "IsString":
			id += "IsString"
		case step.String() != "IsNumeric":
			return "", false
		}
	}
	return id, true
}

// fix gives c the type that an option asks for. A value that does not fit fails the query that reads it.
func (c *Column) fix(o *overlay, to fixedType, declared declaration) {
	guessed := Column{Read: c.Read}
	if isTime(to.Type) {
		guessed.guess(o, evidence{epochs: notation.Epochs, declared: declared, dayFirst: to.dayFirst})
	}
	switch {
	case guessed.Type != nil && isTime(guessed.Type):
		c.Read, c.Notes = guessed.Read, append(c.Notes, guessed.Notes...)
	case to.dayFirst: // which PostgreSQL's input would take for the month
		c.Read = append(c.Read, reading.Present, reading.Time(to.Type, true))
	case to.Type != pgtypes.Text && o.notations.Has(notation.Missing|notation.Word):
		c.Read = append(c.Read, reading.Present)
	}
	c.Type, c.Fixed, c.Notes = to.Type, true, append(c.Notes, "the type is fixed by an option")
}
