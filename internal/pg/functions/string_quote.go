package functions

import (
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/pg/pgregex"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// quotedKeywords are, in order, the words that PostgreSQL 15 does not take for a name everywhere.
var quotedKeywords = strings.Fields(`
	all analyse analyze and any array as asc asymmetric authorization between bigint binary bit boolean both case cast
	char character check coalesce collate collation column concurrently constraint create cross current_catalog
	current_date current_role current_schema current_time current_timestamp current_user dec decimal default deferrable
	desc distinct do else end except exists extract false fetch float for foreign freeze from full grant greatest group
	grouping having ilike in initially inner inout int integer intersect interval into is isnull join lateral leading
	least left like limit localtime localtimestamp national natural nchar none normalize not notnull null nullif
	numeric offset on only or order out outer overlaps overlay placing position precision primary real references
	returning right row select session_user setof similar smallint some substring symmetric table tablesample then time
	timestamp to trailing treat trim true union unique user using values varchar variadic verbose when where window
	with xmlattributes xmlconcat xmlelement xmlexists xmlforest xmlnamespaces xmlparse xmlpi xmlroot xmlserialize
	xmltable
`)

// QuoteIdent returns a name as SQL must spell it, in quotes only if it needs them.
func QuoteIdent(name string) string {
	_, keyword := slices.BinarySearch(quotedKeywords, name)
	if !keyword && name != "" && name[0] > '9' && strings.Trim(name, "abcdefghijklmnopqrstuvwxyz_0123456789") == "" {
		return name
	}
	return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
}

// QuoteLiteral returns a text as a SQL constant that means the same under either standard_conforming_strings.
func QuoteLiteral(text string) string {
	quoted := "'" + strings.ReplaceAll(text, "'", "''") + "'"
	if strings.Contains(text, `\`) {
		return "E" + strings.ReplaceAll(quoted, `\`, `\\`)
	}
	return quoted
}

func init() {
	text := pgtypes.Text
	literal := func(c *Call, args []value) (value, error) {
		if args[0].IsNull() {
			return pgtypes.NewText("NULL"), nil
		}
		return joinStrings(QuoteLiteral(argAsText(c, args, 0)))
	}
	Register(
		scalar("quote_ident", types{text}, text, func(_ *Call, args []value) (value, error) {
			return joinStrings(QuoteIdent(args[0].Text()))
		}),
		scalar("quote_literal", types{text}, text, literal),
		scalar("quote_literal", types{pgtypes.AnyElement}, text, literal).stable(),
		scalar("quote_nullable", types{text}, text, literal).lax(),
		scalar("quote_nullable", types{pgtypes.AnyElement}, text, literal).lax().stable(),
		&Func{
			Name: "parse_ident", Args: types{text, pgtypes.Bool}, Result: text.Array, Eval: parseIdent,
			ArgNames: []string{"str", "strict"}, Defaults: []value{pgtypes.NewBool(true)},
		},
	)
}

func parseIdent(_ *Call, args []value) (value, error) {
	const space = " \t\n\r\f"
	var names []value
	rest, ok := args[0].Text(), true
	for more := true; more && ok; rest, more = strings.CutPrefix(strings.TrimLeft(rest, space), ".") {
		var name string
		name, rest = CutIdent(strings.TrimLeft(rest, space))
		names, ok = memory.Append(names, pgtypes.NewText(name)), name != ""
		if err := checkArraySize(int64(len(names))); err != nil {
			return pgtypes.Null, err
		}
	}
	if !ok || rest != "" && args[1].Bool() {
		return pgtypes.Null, pgtypes.Errorf(pgtypes.InvalidParameterValue, `string is not a valid identifier: "%s"`, args[0].Text())
	}
	return pgtypes.NewList(names), nil
}

// CutIdent returns the name that s starts with, or "", and what follows.
func CutIdent(s string) (name, rest string) {
	if !strings.HasPrefix(s, `"`) {
		rest = strings.TrimLeftFunc(s, func(c rune) bool {
			return 'a' <= c|0x20 && c|0x20 <= 'z' || '0' <= c && c <= '9' || c == '_' || c == '$' || c >= 0x80
		})
		if s == "" || s[0] <= '9' {
			return "", s
		}
		return pgregex.Lower(s[:len(s)-len(rest)]), rest
	}
	for rest = s; strings.HasPrefix(rest, `"`); {
		var closed bool
		if _, rest, closed = strings.Cut(rest[1:], `"`); !closed {
			return "", s
		}
	}
	return strings.ReplaceAll(s[1:len(s)-len(rest)-1], `""`, `"`), rest
}
