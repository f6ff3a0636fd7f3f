// Package copyformat holds the options of COPY, and reads and writes rows in its formats.
package copyformat

import (
	"cmp"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
)

// Format is the value of the FORMAT option.
type Format string

// The formats.
const (
	Text   Format = "text"
	CSV    Format = "csv"
	Binary Format = "binary"
	// NDJSON has one value on each line, as it is. A row that is not one JSON value is written as an object.
	NDJSON Format = "ndjson"
)

// Options are the options of one COPY.
type Options struct {
	Format                   Format
	Header                   bool
	Null                     string
	Delimiter, Quote, Escape byte
	ForceQuote               []string
	ForceQuoteAll            bool

	// From says that the rows are read. The rest is only for that.
	From, HeaderMatch       bool
	ForceNull, ForceNotNull []string
}

// Defaults returns the options of a COPY that gives only its format.
func Defaults(f Format) Options {
	if f == CSV {
		return Options{Format: f, Delimiter: ',', Quote: '"', Escape: '"'}
	}
	return Options{Format: f, Delimiter: '\t', Null: `\N`}
}

// ParseOptions reads the options of COPY TO, or of COPY FROM.
func ParseOptions(list []*pg.Node, from bool) (Options, error) {
	format := Text
	given := map[string]bool{}
	for _, n := range list {
		d := n.GetDefElem()
		if given[d.Defname] {
			return Options{}, sqltext.At(pgtypes.Errorf(pgtypes.SyntaxError, "conflicting or redundant options"), d.Location)
		}
		given[d.Defname] = true
		if d.Defname == "format" {
			text, _ := sqltext.Literal(d.Arg)
			if format = Format(text); format != Text && format != CSV && format != Binary && format != NDJSON {
				return Options{}, sqltext.At(pgtypes.Errorf(pgtypes.InvalidParameterValue, "COPY format %q not recognized", text), d.Location)
			}
		}
	}
	o := Defaults(format)
	o.From = from
	for _, n := range list {
		if err := o.set(n.GetDefElem()); err != nil {
			return o, sqltext.At(err, n.GetDefElem().Location)
		}
	}
	if !given["escape"] {
		o.Escape = o.Quote
	}
	return o, o.check()
}

func (o *Options) set(d *pg.DefElem) (err error) {
	switch name := d.Defname; {
	case o.Format == Binary && (name == "delimiter" || name == "null"):
		return pgtypes.Errorf(pgtypes.SyntaxError, "cannot specify %s in BINARY mode", strings.ToUpper(name))
	case o.Format == NDJSON && (name == "delimiter" || name == "null" || name == "header" && !o.From):
		return pgtypes.Errorf(pgtypes.SyntaxError, "cannot specify %s in the format ndjson", strings.ToUpper(name))
	case o.From && name == "force_quote":
		return pgtypes.Unsupported("COPY FROM with %s", name)
	case !o.From && (name == "force_null" || name == "force_not_null" || name == "freeze"):
		return pgtypes.Unsupported("COPY TO with %s", name)
	case o.Format != CSV && (name == "quote" || name == "escape" || strings.HasPrefix(name, "force_")):
		return pgtypes.Errorf(pgtypes.FeatureNotSupported, "COPY %s available only in CSV mode", strings.ReplaceAll(name, "_", " "))
	}
	switch d.Defname {
	case "format":
	case "header":
		if text, _ := sqltext.Literal(d.Arg); o.From && strings.EqualFold(text, "match") {
			o.Header, o.HeaderMatch = true, true
		} else {
			o.Header, err = sqltext.OptionBool(d)
		}
	case "null":
		o.Null, err = sqltext.OptionText(d)
	case "delimiter":
		o.Delimiter, err = oneByte(d)
	case "quote":
		o.Quote, err = oneByte(d)
	case "escape":
		o.Escape, err = oneByte(d)
	case "force_quote":
		if o.ForceQuoteAll = d.Arg.GetAStar() != nil; !o.ForceQuoteAll {
			o.ForceQuote, err = columnList(d)
		}
	case "encoding":
		text, err := sqltext.OptionText(d)
		if !strings.EqualFold(strings.ReplaceAll(text, "-", ""), "utf8") {
			return cmp.Or(err, error(pgtypes.Unsupported("COPY in the encoding %q", text)))
		}
	case "force_null":
		o.ForceNull, err = columnList(d)
	case "force_not_null":
		o.ForceNotNull, err = columnList(d)
	case "freeze": // which only tells PostgreSQL how to store the rows
		_, err = sqltext.OptionBool(d)
	default:
		return pgtypes.Errorf(pgtypes.SyntaxError, "option %q not recognized", d.Defname)
	}
	return err
}

func columnList(d *pg.DefElem) ([]string, error) {
	names := sqltext.Names(d.Arg.GetList().GetItems())
	if len(names) == 0 {
		return nil, pgtypes.Errorf(pgtypes.InvalidParameterValue, "argument to option %q must be a list of column names", d.Defname)
	}
	return names, nil
}

func oneByte(d *pg.DefElem) (byte, error) {
	text, err := sqltext.OptionText(d)
	if len(text) != 1 {
		return 0, cmp.Or(err, error(pgtypes.Errorf(pgtypes.FeatureNotSupported, "COPY %s must be a single one-byte character", d.Defname)))
	}
	return text[0], nil
}

// check refuses the options under which the output could not be read back.
func (o *Options) check() error {
	switch {
	case o.Delimiter == '\n' || o.Delimiter == '\r':
		return pgtypes.Errorf(pgtypes.InvalidParameterValue, "COPY delimiter cannot be newline or carriage return")
	case strings.ContainsAny(o.Null, "\r\n"):
		return pgtypes.Errorf(pgtypes.InvalidParameterValue, "COPY null representation cannot use newline or carriage return")
	case o.Format == Text && strings.IndexByte(`\.abcdefghijklmnopqrstuvwxyz0123456789`, o.Delimiter) >= 0:
		return pgtypes.Errorf(pgtypes.InvalidParameterValue, `COPY delimiter cannot be "%c"`, o.Delimiter)
	case o.Format == Binary && o.Header:
		return pgtypes.Errorf(pgtypes.FeatureNotSupported, "cannot specify HEADER in BINARY mode")
	case o.Format == CSV && o.Delimiter == o.Quote:
		return pgtypes.Errorf(pgtypes.InvalidParameterValue, "COPY delimiter and quote must be different")
	case strings.IndexByte(o.Null, o.Delimiter) >= 0:
		return pgtypes.Errorf(pgtypes.FeatureNotSupported, "COPY delimiter must not appear in the NULL specification")
	case o.Format == CSV && strings.IndexByte(o.Null, o.Quote) >= 0:
		return pgtypes.Errorf(pgtypes.FeatureNotSupported, "CSV quote character must not appear in the NULL specification")
	}
	return nil
}
