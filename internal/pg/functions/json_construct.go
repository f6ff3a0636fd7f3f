package functions

import (
	"bytes"
	"strings"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// The constructors of SQL/JSON, and IS JSON. Of these, only some aggregates have names in the table.

// A JSONConstructor is JSON_ARRAY, JSON_OBJECT or one of their aggregates, with its clauses.
type JSONConstructor struct {
	Binary, Object, Aggregate bool
	AbsentOnNull, UniqueKeys  bool
}

var jsonConstructors = map[JSONConstructor]*Func{}

// Func returns the function, which takes the elements, or keys and values in turn.
func (j JSONConstructor) Func() *Func { return jsonConstructors[j] }

func init() {
	for bits := range 1 << 5 {
		j := JSONConstructor{bits&1 != 0, bits&2 != 0, bits&4 != 0, bits&8 != 0, bits&16 != 0}
		if j.UniqueKeys && !j.Object {
			continue
		}
		name, args := j.flavor().name("array"), types{pgtypes.AnyElement}
		if j.Object {
			name, args = j.flavor().name("object"), types{pgtypes.Any, pgtypes.Any}
		}
		f := scalar(strings.ToUpper(name), nil, j.flavor().Type, j.construct)
		if j.Aggregate {
			base := strings.TrimSuffix(name, "_array") + "_agg"
			f = aggregateOf(base, args, j.flavor().Type, func(c *Call) Accumulator {
				return &selectiveAccumulator{selection: j.selection(c), all: Named(base)[0].Accumulate(c)}
			})
			if j.UniqueKeys {
				f.Name += "_unique"
			}
			if j.AbsentOnNull {
				f.Name += "_strict"
			}
		}
		if jsonConstructors[j] = f.lax().stable(); j.Aggregate && (j.UniqueKeys || j.AbsentOnNull) {
			Register(f)
		}
	}
}

func (j JSONConstructor) flavor() jsonFlavor {
	if j.Binary {
		return jsonBinary
	}
	return jsonText
}

var errDuplicateKey = pgtypes.Errorf(pgtypes.DuplicateJSONObjectKeyValue, "duplicate JSON object key value")

// A selection applies a constructor's clauses to its elements or members, one by one.
type selection struct {
	JSONConstructor
	encoder jsonEncoder
	types   types
	keys    map[string]bool
}

func (j JSONConstructor) selection(c *Call) selection {
	return selection{JSONConstructor: j, encoder: newJSONEncoder(c), types: c.Args}
}

// keeps takes an element, or a key and a value, with their types.
func (s *selection) keeps(t types, part []value) (bool, error) {
	switch key := part[0]; {
	case s.Object && key.IsNull() && s.Binary:
		return false, jsonArgumentError("key must not be null")
	case s.Object && key.IsNull():
		return false, pgtypes.Errorf(pgtypes.NullValueNotAllowed, "null value not allowed for object key")
	case s.UniqueKeys:
		if err := checkKeyType(t[0]); err != nil {
			return false, err
		}
		if s.encoder.scalar(t[0], key); s.keys[string(s.encoder.scratch)] {
			return false, errDuplicateKey.WithDetail(`The key is "%s".`, s.encoder.scratch)
		}
		if s.keys == nil {
			s.keys = map[string]bool{}
		}
		s.keys[string(s.encoder.scratch)] = true
	}
	return !s.AbsentOnNull || !s.isNull(t[len(t)-1], part[len(part)-1]), nil
}

// isNull reports whether ABSENT ON NULL leaves a value out. A jsonb object also loses JSON's nulls, as in PostgreSQL.
func (s *selection) isNull(t *pgtypes.Type, v value) bool {
	return v.IsNull() || s.Binary && s.Object && isJSONType(t) && string(bytes.TrimSpace(v.Bytes())) == "null"
}

func (j JSONConstructor) construct(c *Call, args []value) (value, error) {
	s, width, build := j.selection(c), 1, j.flavor().buildArray
	if j.Object {
		width, build = 2, j.flavor().buildObject
	}
	call, kept := &Call{Env: c.Env}, make([]value, 0, len(args))
	for i := 0; i < len(args); i += width {
		keep, err := s.keeps(c.Args[i:i+width], args[i:i+width])
		if err != nil {
			return pgtypes.Null, err
		}
		if keep {
			call.Args, kept = append(call.Args, c.Args[i:i+width]...), append(kept, args[i:i+width]...)
		}
	}
	return build(call, kept)
}

// A selectiveAccumulator hands on the rows that it keeps to json_agg or one of its kin.
type selectiveAccumulator struct {
	selection
	all     Accumulator
	started bool
}

func (a *selectiveAccumulator) Add(args []value) error {
	a.started = true
	if keep, err := a.keeps(a.types, args); !keep {
		return err
	}
	return a.all.Add(args)
}

func (a *selectiveAccumulator) Result() (value, error) {
	switch v, err := a.all.Result(); {
	case err != nil || !v.IsNull() || !a.started:
		return v, err
	case a.Object:
		return a.flavor().built([]byte("{  }"))
	}
	return a.flavor().built([]byte("[]"))
}

// uniqueKeys reports whether no object in a valid document has a key twice.
func uniqueKeys(doc []byte) bool {
	if !jsontree.KindOf(doc).IsContainer() {
		return true
	}
	seen := map[string]bool{}
	for c := jsontree.Open(doc); c.Next(); {
		if doc[0] == '{' {
			key := pgtypes.Own(jsontree.Unescape(c.Key))
			if seen[key] {
				return false
			}
			seen[key] = true
		}
		if !uniqueKeys(c.Value()) {
			return false
		}
	}
	return true
}

// UniqueJSON passes on a json in which no object has a key twice.
var UniqueJSON = scalar("JSON", types{pgtypes.JSON}, pgtypes.JSON, func(_ *Call, args []value) (value, error) {
	doc, err := jsonText.decodable(args[0])
	if err == nil && !uniqueKeys(doc) {
		err = errDuplicateKey
	}
	return args[0], err
})

var jsonPredicates = map[string]*Func{}

// JSONPredicate returns the test of a text that SQL spells so, such as IS JSON ARRAY WITH UNIQUE KEYS.
func JSONPredicate(words string) *Func { return jsonPredicates[words] }

func init() {
	for kind, fits := range map[string]func(jsontree.Kind) bool{
		"":        func(jsontree.Kind) bool { return true },
		" OBJECT": func(k jsontree.Kind) bool { return k == jsontree.Object },
		" ARRAY":  func(k jsontree.Kind) bool { return k == jsontree.Array },
		" SCALAR": func(k jsontree.Kind) bool { return !k.IsContainer() },
	} {
		for unique, mode := range map[string]jsontree.Mode{"": jsontree.Verbatim, " WITH UNIQUE KEYS": jsontree.Decodable} {
			name := "IS JSON" + kind + unique
			jsonPredicates[name] = scalar(name, types{pgtypes.Text}, pgtypes.Bool, func(_ *Call, args []value) (value, error) {
				doc := jsontree.Trim(args[0].Bytes())
				err := jsonInputError(jsontree.Validate(doc, mode))
				if err != nil && pgtypes.AsError(err).Code[0] == '5' { // a limit of ours says nothing of the text
					return pgtypes.Null, err
				}
				return pgtypes.NewBool(err == nil && fits(jsontree.KindOf(doc)) && (unique == "" || uniqueKeys(doc))), nil
			})
		}
	}
}
