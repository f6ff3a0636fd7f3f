package pgtypes

import (
	"errors"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/jsonpath/syntax"
)

func parseJSON(t *Type, text string) (v Value, err error) {
	if v = NewText(text); t == JSON {
		err = jsontree.Validate(v.Bytes(), jsontree.Verbatim)
	} else {
		var canonical []byte
		canonical, err = jsontree.Canonical(nil, v.Bytes(), jsontree.Strict)
		v = NewJSONB(Own(canonical))
	}
	if bad, ok := errors.AsType[*jsontree.SyntaxError](err); ok {
		return Null, &Error{Code: bad.SQLState(), Message: bad.Summary(), Detail: bad.Error()}
	}
	return v, err
}

func parseJSONPath(text string) (Value, error) {
	path, err := syntax.Parse(text)
	if err != nil {
		return Null, AsError(err)
	}
	return NewText(path.String()), nil
}
