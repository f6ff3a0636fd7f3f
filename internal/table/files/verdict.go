package files

import (
	"cmp"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/layout"
)

// judge returns the error that queries on these files get, or else their warnings.
func (t *Table) judge(found *listing, files []*file) (*pgtypes.Error, []*pgtypes.Error) {
	if found != nil && found.outage != nil {
		return found.outage, nil
	}
	var rejected, unread, replaced, documents, size int64
	var firstRejected, firstReplaced, firstLenient *file
	var liberties layout.Liberties
	var waiting []*file
	for f := range withMembers(files) {
		documents, size = documents+f.Documents, size+f.Size
		if rejected += f.Rejected; f.Rejected > 0 {
			if firstRejected = cmp.Or(firstRejected, f); f.Rejects[0].At == wholeFile {
				unread++
			}
		}
		if replaced += f.Replaced; f.Replaced > 0 {
			firstReplaced = cmp.Or(firstReplaced, f)
		}
		if liberties.Add(f.Liberties); f.Liberties.FirstLine > 0 {
			firstLenient = cmp.Or(firstLenient, f)
		}
		if f.End.Waiting {
			waiting = append(waiting, f)
		}
	}
	if rejected > 0 && !t.settings.SkipErrors {
		return firstRejected.failure(rejected), nil
	}
	var warnings []*pgtypes.Error
	if rejected > 0 {
		warnings = append(warnings, pgtypes.Warningf(pgtypes.Warning, "table %q leaves out %s", t.name, leftOut(rejected-unread, unread)).
			WithDetail("The first is in %s.", firstRejected.describe(firstRejected.Rejects[0])).
			WithHint("The view jpath_rejects lists them."))
	}
	if warning := warnOfPassedOver(fmt.Sprintf("table %q", t.name), passedOver(found, files)); warning != nil {
		warnings = append(warnings, warning)
	}
	if firstLenient != nil {
		warnings = append(warnings, pgtypes.Warningf(pgtypes.Warning, "table %q is not strict JSON: %s", t.name, liberties).
			WithDetail("The first is in %s, line %d.", firstLenient.name(), liberties.FirstLine).
			WithHint("The option strict 'true' (--strict) makes an error of each."))
	}
	if replaced > 0 {
		warnings = append(warnings, pgtypes.Warningf(pgtypes.Warning,
			`table %q shows U+FFFD for %s that jsonb cannot hold, such as \u0000 or a lone surrogate`, t.name, count(replaced, "character")).
			WithDetail("The first is in %s.", firstReplaced.name()))
	}
	for _, f := range waiting[:min(len(waiting), maxNamed)] {
		warnings = append(warnings, pgtypes.Warningf(pgtypes.Warning,
			"%s ends in an incomplete document at line %d, which is left out until it is written in full", f.name(), f.End.Line+1))
	}
	if more := len(waiting) - maxNamed; more > 0 {
		warnings = append(warnings, pgtypes.Warningf(pgtypes.Warning, "table %q has %s with such an end", t.name, count(int64(more), "more file")))
	}
	if found != nil && len(files) == 0 && t.settings.Shard.Of == 0 {
		warnings = append(warnings, pgtypes.Warningf(pgtypes.Warning, "table %q is empty, as %q matches no JSON file", t.name, t.settings.Path))
	}
	if t.settings.rows != nil && size > 0 && documents+rejected == 0 && waiting == nil {
		warnings = append(warnings, pgtypes.Warningf(pgtypes.Warning, "table %q is empty, as rows '%s' yields nothing in its files", t.name, t.settings.Rows))
	}
	return nil, warnings
}

// maxNamed is how many files a warning names.
const maxNamed = 10

func leftOut(documents, files int64) string {
	malformed, unread := count(documents, "malformed document"), count(files, "file")+" that cannot be read"
	switch {
	case files == 0:
		return malformed
	case documents == 0:
		return unread
	}
	return malformed + " and " + unread
}

// warnOfPassedOver returns the warning that a table or directory passes over files which may hold data, or nil if it does not.
func warnOfPassedOver(subject string, passed []PassedOver) *pgtypes.Error {
	var names, reasons []string
	var all int64
	for _, p := range passed {
		if !p.MayHoldData {
			continue
		}
		if all++; all <= maxNamed {
			names, reasons = append(names, strconv.Quote(p.Path)), append(reasons, fmt.Sprintf("%s: %s.", filepath.Base(p.Path), p.Reason))
		}
	}
	if all == 0 {
		return nil
	} else if all > maxNamed {
		names = append(names, "...")
	}
	return pgtypes.Warningf(pgtypes.Warning, "%s passes over %s that may hold data: %s", subject, count(all, "file"), strings.Join(names, ", ")).
		WithDetail("%s", strings.Join(reasons, "\n")).
		WithHint("The view jpath_passed_over lists all that is passed over. A glob takes just the files that it matches.")
}

// failure returns the error that every query on the version gets, or nil.
func (v *version) failure() error {
	if v.err == nil {
		return nil
	}
	own := *v.err
	return &own
}

// failure is the error for the file's first malformed document, one of all in the table.
func (f *file) failure(all int64) *pgtypes.Error {
	fault := f.Rejects[0]
	err := &pgtypes.Error{Code: fault.Code, Message: "malformed JSON in " + f.describe(fault)}
	what := "malformed documents"
	if fault.At == wholeFile {
		err.Message, what = "cannot read "+f.describe(fault), "such files"
	}
	if fault.Text != "" {
		err.Detail = "The document starts: " + fault.Text + "\n"
	}
	err.Detail += fmt.Sprintf("The table has %s.", count(all, "such fault"))
	err.Hint = fmt.Sprintf("%s To leave out %s, use the option on_error 'skip' (--on-error skip).", cmp.Or(fault.Hint, "Correct the file."), what)
	return err
}

func (f *file) name() string {
	if f.Path == Stdin {
		return "standard input"
	}
	return fmt.Sprintf("file %q", f.Path)
}

func (f *file) describe(fault layout.Fault) string {
	if fault.At == wholeFile {
		return fmt.Sprintf("%s: %s", f.name(), fault.Reason)
	}
	return fmt.Sprintf("%s, line %d, byte %d: %s", f.name(), fault.At.Line+1, fault.At.Column+1, fault.Reason)
}

func count(n int64, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", n, thing)
}
