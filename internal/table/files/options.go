package files

import (
	"strconv"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pgtypes"
)

// Options says which files make a table, and how they are read and indexed.
type Options struct {
	// Path is an absolute file, directory or glob, or Stdin.
	Path string
	// Rows is a JPath whose values in each document are the rows. If it is
	// empty, the documents are the rows.
	Rows string
	// SkipErrors leaves malformed documents out, where they would fail every query.
	SkipErrors bool
	// Encoding is that of files which do not mark their own. Empty means UTF-8.
	Encoding string
	// MergeThreshold and K set the index policy. Zero means the default.
	MergeThreshold, K int
	Shard             Shard
	// Allow, unless it is nil, must allow every file that Path matches.
	Allow *AllowList
	// SegmentSize is the bytes of JSON in a segment. Zero picks it by the table's size.
	SegmentSize int
}

// Set sets an option by its name in SQL.
func (o *Options) Set(name, value string) error {
	switch name {
	case "path":
		o.Path = value
	case "rows":
		o.Rows = value
	case "encoding":
		o.Encoding = value
	case "on_error":
		if o.SkipErrors = strings.EqualFold(value, "skip"); !o.SkipErrors && !strings.EqualFold(value, "fail") {
			return badOption(name, value, "'fail' or 'skip'")
		}
	case "merge_threshold":
		return setCount(&o.MergeThreshold, name, value)
	case "k":
		return setCount(&o.K, name, value)
	default:
		return pgtypes.Errorf(pgtypes.FDWInvalidOptionName, "invalid option %q", name).
			WithHint("Valid options in this context are: path, rows, on_error, encoding, merge_threshold, k")
	}
	return nil
}

func setCount(count *int, name, value string) error {
	n, err := strconv.ParseUint(value, 10, 31)
	if err != nil {
		return badOption(name, value, "a whole number")
	}
	*count = int(n)
	return nil
}

func badOption(name, value, want string) error {
	return pgtypes.Errorf(pgtypes.FDWInvalidAttributeValue, "option %s must be %s, not %q", name, want, value)
}
