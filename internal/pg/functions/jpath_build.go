package functions

import (
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/construct"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

func init() {
	f := aggregateOf("jpath_build", types{pgtypes.JSONB, pgtypes.Text}, pgtypes.JSONB, func(c *Call) Accumulator { return &buildAgg{call: c} })
	f.ArgNames = []string{"row", "template"}
	Register(f)
}

// A Sizer is an Accumulator that knows what it holds, which may be far less, or more, than its rows.
type Sizer interface {
	Accumulator
	// Size returns about how many bytes that is.
	Size() int
}

type buildAgg struct {
	call    *Call
	builder *construct.Builder // nil before the first row
}

func (a *buildAgg) Add(args []value) error {
	text := args[1].Text()
	if a.builder == nil {
		template, _ := a.call.Cache.(*construct.Template)
		if template == nil || template.String() != text {
			var err error
			if template, err = construct.Parse(strings.Clone(text)); err != nil {
				return withoutPosition(err)
			}
			a.call.Cache = template
		}
		a.builder = template.NewBuilder()
	} else if a.builder.Template().String() != text {
		return pgtypes.Errorf(pgtypes.InvalidParameterValue, "the template of jpath_build must be the same for all rows of a group")
	}
	return a.builder.Add(args[0].Bytes())
}

func (a *buildAgg) Size() int {
	if a.builder == nil {
		return 0
	}
	return a.builder.Size()
}

func (a *buildAgg) Result() (value, error) {
	if a.builder == nil {
		return pgtypes.Null, nil
	}
	text, err := a.builder.Result()
	if err != nil {
		return pgtypes.Null, err
	}
	return jsonBinary.built(text)
}
