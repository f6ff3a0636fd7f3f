package files

import (
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/layout"
	"github.com/jpathpg/jpathpg/internal/table/source/bucket"
	"github.com/jpathpg/jpathpg/jpath"
)

// Options says which files make a table, and how they are read and indexed.
type Options struct {
	// Path is an absolute file, directory or glob, an s3:// URL of such, or Stdin.
	Path string
	// Rows is a JPath whose values in each document are the rows. If it is
	// empty, the documents are the rows.
	Rows string
	// Unwrap is a JPath. Strings there that hold an object or an array are read as that.
	Unwrap string
	// Strict makes a fault of all that is not JSON, such as NaN and comments.
	Strict bool
	// SkipErrors leaves malformed documents out, where they would fail every query.
	SkipErrors bool
	// Encoding is that of files which do not mark their own. Empty means UTF-8.
	Encoding string
	// MergeThreshold and K set the index policy. Zero means the default.
	MergeThreshold, K int
	Shard             Shard
	// Guess and Types bear only on the schema tidy, which reads them.
	Guess, Types string
	// Allow, unless it is nil, must allow every file that Path matches.
	Allow *AllowList
	// SegmentSize is the bytes of JSON in a segment. Zero picks it by the table's size.
	SegmentSize int
	Process
}

// Process holds the options that are the same for all tables, and that SQL cannot set.
type Process struct {
	// OneOff is for a process that ends after a few statements. It builds a large index only if it is asked to: see Table.Conclude.
	OneOff bool
	// Anonymous sends requests to buckets without credentials.
	Anonymous bool
	// ListEvery is how often a bucket is listed again. Zero means only on demand.
	ListEvery time.Duration
}

// Set sets an option by its name in SQL.
func (o *Options) Set(name, value string) error {
	switch name {
	case "path":
		o.Path = value
	case "rows":
		o.Rows = value
	case "unwrap":
		o.Unwrap = value
	case "strict":
		on, err := pgtypes.Input(pgtypes.Bool, pgtypes.NoMod, value, nil)
		if err != nil {
			return badOption(name, value, "'true' or 'false'")
		}
		o.Strict = on.Bool()
	case "encoding":
		o.Encoding = value
	case "on_error":
		if o.SkipErrors = strings.EqualFold(value, "skip"); !o.SkipErrors && !strings.EqualFold(value, "fail") {
			return badOption(name, value, "'fail' or 'skip'")
		}
	case "guess":
		o.Guess = value
	case "types":
		o.Types = value
	case "merge_threshold":
		return setCount(&o.MergeThreshold, name, value)
	case "k":
		return setCount(&o.K, name, value)
	default:
		return pgtypes.Errorf(pgtypes.FDWInvalidOptionName, "invalid option %q", name).
			WithHint("Valid options in this context are: path, rows, unwrap, strict, on_error, encoding, merge_threshold, k, guess, types")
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

// indexPercent is the size that an index aims for. With the documents' offsets and
// checksums, it keeps a segment within 8% of its JSON unless they are very small.
const indexPercent = 7

// settings are Options that have been checked.
type settings struct {
	Options
	rows   *jpath.Query // nil if the documents are the rows
	unwrap *jpath.Query // nil if strings stay strings
	// inPlace says that rows, where there is an array or object at rowKeys, is its children, which can be read where they lie.
	inPlace bool
	rowKeys []string
	policy  index.Policy
	remote  bool // the files are objects in a bucket
}

func (o Options) check() (settings, error) {
	s := settings{Options: o, policy: index.Policy{MergeThreshold: o.MergeThreshold, K: o.K, MaxPercent: indexPercent}}
	switch s.remote = bucket.IsURL(o.Path); {
	case s.remote:
		if _, _, err := bucket.Parse(o.Path); err != nil {
			return s, pgtypes.Errorf(pgtypes.FDWInvalidAttributeValue, "%v", err)
		}
		s.Path = strings.TrimSuffix(o.Path, "/")
	case o.Path != Stdin && !filepath.IsAbs(o.Path):
		return s, badOption("path", o.Path, "an absolute file, directory or glob")
	default:
		s.Path = filepath.Clean(o.Path)
	}
	_, elems := splitPattern(s.Path)
	for _, elem := range elems {
		if _, err := filepath.Match(elem, ""); err != nil {
			return s, badOption("path", o.Path, "a file, a directory or a well-formed glob")
		}
	}
	var known bool
	if s.Encoding, known = layout.EncodingName(o.Encoding); !known {
		return s, badOption("encoding", o.Encoding, "an encoding such as 'utf-8', 'windows-1252' or 'shift_jis'")
	}
	if err := s.policy.Validate(); err != nil {
		return s, pgtypes.Errorf(pgtypes.FDWInvalidAttributeValue, "%v", err)
	}
	var err error
	if s.rows, err = parseOption("rows", o.Rows); err != nil {
		return s, err
	} else if s.rows != nil {
		s.rowKeys, s.inPlace = containerKeys(s.rows)
	}
	s.unwrap, err = parseOption("unwrap", o.Unwrap)
	return s, err
}

// parseOption returns nil for an option that is not set.
func parseOption(name, text string) (*jpath.Query, error) {
	if text == "" {
		return nil, nil
	}
	query, err := jpath.Parse(text)
	if err == nil {
		return query, nil
	}
	invalid := pgtypes.Errorf(pgtypes.FDWInvalidAttributeValue, "option %s: %v", name, err)
	if syntax := new(jpath.Error); errors.As(err, &syntax) {
		invalid.Hint = syntax.Hint
	}
	return nil, invalid
}

// identity holds all that bears on what is indexed. SkipErrors does not: the
// malformed documents are always noted and left out, and it says whether queries mind.
func (s *settings) identity() string {
	return fmt.Sprintf("%q %q %q %t %q %v %v %d", s.Path, s.Rows, s.Unwrap, s.Strict, s.Encoding, s.policy, s.Shard, s.SegmentSize)
}
