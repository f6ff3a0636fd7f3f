// Package copyformat holds the options of COPY, and writes rows in its text, CSV and binary formats.
package copyformat

import (
	"cmp"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pgtypes"
	"github.com/jpathpg/jpathpg/internal/sqltext"
)

// Format is the value of the FORMAT option.
type Format string

// The formats.
const (
	Text   Format = "text"
	CSV    Format = "csv"
	Binary Format = "binary"
)

// Options are the options of one COPY.
type Options struct {
	Format                   Format
	Header                   bool
	Null                     string
	Delimiter, Quote, Escape byte
	ForceQuote               []string
	ForceQuoteAll            bool
}

// Defaults returns the options of a COPY that gives only its format.
func Defaults(f Format) Options {
	if f == CSV {
		return Options{Format: f, Delimiter: ',', Quote: '"', Escape: '"'}
	}
	return Options{Format: f, Delimiter: '\t', Null: `\N`}
}

// ParseOptions reads the options of COPY TO.
func ParseOptions(list []*pg.Node) (Options, error) {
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
			if format = Format(text); format != Text && format != CSV && format != Binary {
				return Options{}, sqltext.At(pgtypes.Errorf(pgtypes.InvalidParameterValue, "COPY format %q not recognized", text), d.Location)
			}
		}
	}
	o := Defaults(format)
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
	case o.Format != CSV && (name == "quote" || name == "escape" || name == "force_quote"):
		return pgtypes.Errorf(pgtypes.FeatureNotSupported, "COPY %s available only in CSV mode", strings.ReplaceAll(name, "_", " "))
	}
	switch d.Defname {
	case "format":
	case "header":
		o.Header, err = sqltext.OptionBool(d)
	case "null":
		o.Null, err = sqltext.OptionText(d)
	case "delimiter":
		o.Delimiter, err = oneByte(d)
	case "quote":
		o.Quote, err = oneByte(d)
	case "escape":
		o.Escape, err = oneByte(d)
	case "force_quote":
		o.ForceQuote, o.ForceQuoteAll = sqltext.Names(d.Arg.GetList().GetItems()), d.Arg.GetAStar() != nil
		if len(o.ForceQuote) == 0 && !o.ForceQuoteAll {
			return pgtypes.Errorf(pgtypes.InvalidParameterValue, `argument to option "force_quote" must be a list of column names`)
		}
	case "encoding":
		text, err := sqltext.OptionText(d)
		if !strings.EqualFold(strings.ReplaceAll(text, "-", ""), "utf8") {
			return cmp.Or(err, error(pgtypes.Unsupported("COPY in the encoding %q", text)))
		}
	case "force_null", "force_not_null", "freeze":
		return pgtypes.Unsupported("COPY TO with %s", d.Defname)
	default:
		return pgtypes.Errorf(pgtypes.SyntaxError, "option %q not recognized", d.Defname)
	}
	return err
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
