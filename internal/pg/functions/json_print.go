package functions

import (
	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

func init() {
	Register(scalar("jsonb_pretty", types{pgtypes.JSONB}, pgtypes.Text, func(_ *Call, args []value) (value, error) {
		text := jsonLayout{comma: ",", colon: ": ", indent: "    "}.append(nil, args[0].Bytes(), "\n")
		return pgtypes.NewText(pgtypes.Own(text)), checkJSONSize(len(text))
	}))
	for f, layout := range map[jsonFlavor]jsonLayout{
		jsonText:   {comma: ",", colon: ":", stripNulls: true},
		jsonBinary: {comma: ", ", colon: ": ", stripNulls: true},
	} {
		for _, strip := range scalar(f.name("strip_nulls"), types{f.Type, pgtypes.Bool}, f.Type, func(_ *Call, args []value) (value, error) {
			doc, err := f.decodable(args[0])
			layout := layout
			layout.inArrays = len(args) > 1 && args[1].Bool()
			return f.value(layout.append(nil, doc, "")), err
		}).eachArity(1) {
			strip.ArgNames = []string{"target", "strip_in_arrays"}[:len(strip.Args)]
			Register(strip)
		}
	}
}

// A jsonLayout is a way to print a document again.
type jsonLayout struct {
	comma, colon, indent string
	stripNulls           bool // leave out the members that are null
	inArrays             bool // and such elements too
}

// append prints a value whose closing bracket comes after margin. It stops once the text is too large.
func (l jsonLayout) append(dst, doc []byte, margin string) []byte {
	kind := jsontree.KindOf(doc)
	if kind == jsontree.String {
		return jsontree.LabelOf(doc).AppendJSON(dst)
	}
	if !kind.IsContainer() {
		return append(dst, doc...)
	}
	dst = append(dst, doc[0])
	comma, inner := "", margin+l.indent
	for c := jsontree.Open(doc); c.Next() && len(dst) <= jsontree.MaxSize; {
		if l.stripNulls && (kind == jsontree.Object || l.inArrays) && jsontree.KindOf(c.Value()) == jsontree.Null {
			continue
		}
		dst, comma = append(append(memory.Grow(dst, 2*len(inner)+len(c.Key)+len(c.Value())+8), comma...), inner...), l.comma
		if kind == jsontree.Object {
			dst = append(jsontree.AppendQuoted(dst, jsontree.Unescape(c.Key)), l.colon...)
		}
		dst = l.append(dst, c.Value(), inner)
	}
	return append(append(dst, margin...), doc[len(doc)-1])
}
