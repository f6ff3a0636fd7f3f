// Package settings holds the run-time parameters of a session, as SET and SHOW know them.
//
// A value that jpathpg would not honour is refused. Values are immutable, so a
// transaction or a savepoint rolls back by keeping a pointer.
package settings

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// maxCustom bounds the memory that a session's own dotted names can hold.
const maxCustom = 1000

// Values is every setting of a session at one moment. Its fields must not be changed.
type Values struct {
	Zone             *time.Location
	ExtraFloatDigits int
	Styles           pgtypes.Styles
	SearchPath       []string
	UseIndex         bool
	WorkMemory       int64 // in bytes; 0 leaves it to the engine
	DefaultReadOnly  bool
	ClientCollates   bool
	FunctionsOnly    bool
	// The time-outs are 0 for none.
	StatementTimeout, JSTimeout           time.Duration
	LockTimeout                           time.Duration
	IdleTimeout, IdleInTransactionTimeout time.Duration

	maxJSTimeout time.Duration
	text         map[string]string // as SHOW prints them, by lower-case name; a default is absent
}

// Defaults returns the settings of a new session, which may lower jsTimeout but not raise it.
func Defaults(jsTimeout time.Duration) *Values {
	v := &Values{
		Zone: time.UTC, ExtraFloatDigits: 1, SearchPath: []string{"$user", "public"}, UseIndex: true,
		JSTimeout: jsTimeout, maxJSTimeout: jsTimeout,
	}
	return v.Fix("jpath.js_timeout", milliseconds.format(jsTimeout.Milliseconds()))
}

// Fix returns v with a setting's text as given. It is for the facts that SET cannot change.
func (v *Values) Fix(name, text string) *Values {
	next := *v
	next.text = make(map[string]string, len(v.text)+1)
	maps.Copy(next.text, v.text)
	next.text[name] = text
	return &next
}

// Lookup finds a setting in any letter case. A name with a dot is the session's own to use.
func Lookup(name string) (*Setting, error) {
	key := strings.ToLower(name)
	if s := byName[key]; s != nil {
		return s, nil
	}
	if !strings.Contains(key, ".") || strings.HasPrefix(key, "jpath.") {
		return nil, Unrecognized(name)
	}
	if !customName.MatchString(key) {
		return nil, pgtypes.Errorf(pgtypes.InvalidName, "invalid configuration parameter name %q", name).
			WithDetail("Custom parameter names must be two or more simple identifiers separated by dots.")
	}
	return &Setting{Name: key, key: key, custom: true, form: anyText}, nil
}

// Unrecognized returns the error for a setting that does not exist.
func Unrecognized(name string) error {
	return pgtypes.Errorf(pgtypes.UndefinedObject, "unrecognized configuration parameter %q", name)
}

// All lists the settings by name, without the custom ones.
func All() []*Setting {
	return slices.SortedFunc(maps.Values(byName), func(a, b *Setting) int { return strings.Compare(a.key, b.key) })
}

// Get returns a setting as SHOW prints it, and false for a custom one that was never set.
func (v *Values) Get(s *Setting) (string, bool) {
	if text, ok := v.text[s.key]; ok {
		return text, true
	}
	return s.Default, !s.custom
}

// Text returns the setting with that lower-case name, which must be in the table.
func (v *Values) Text(key string) string {
	text, _ := v.Get(byName[key])
	return text
}

// Set returns v with one setting changed.
func (v *Values) Set(s *Setting, text string) (*Values, error) {
	if s.form.parse == nil {
		return nil, s.errFixed()
	}
	if _, known := v.Get(s); !known && len(v.text) >= maxCustom {
		return nil, pgtypes.Errorf(pgtypes.ProgramLimitExceeded, "a session can have at most %d custom parameters", maxCustom)
	}
	next := *v
	shown, err := s.form.parse(s, &next, text)
	if err != nil {
		return nil, err
	}
	return next.Fix(s.key, shown), nil
}

// Reset returns v with one setting as it is in initial.
func (v *Values) Reset(s *Setting, initial *Values) (*Values, error) {
	text, _ := initial.Get(s)
	next, err := v.Set(s, text)
	if err == nil && s.key == "work_mem" {
		next.WorkMemory = initial.WorkMemory // which may be 0, as no text says
	}
	return next, err
}

// ResetAll returns initial, in which the custom settings of v still exist, empty.
func (v *Values) ResetAll(initial *Values) *Values {
	next := initial
	for key := range v.text {
		if _, kept := initial.text[key]; !kept && byName[key] == nil {
			next = next.Fix(key, "")
		}
	}
	return next
}

// Report calls report with each setting that clients are told of.
func (v *Values) Report(report func(name, value string)) {
	for _, s := range table {
		if s.reported {
			report(s.Name, v.Text(s.key))
		}
	}
}

// severities are in the order of client_min_messages.
var severities = []string{"debug5", "debug4", "debug3", "debug2", "debug1", "log", "notice", "warning", "error"}

// Wants reports whether a notice of that severity is sent to the client.
func (v *Values) Wants(severity string) bool {
	rank := slices.Index(severities, strings.ToLower(severity))
	return rank < 0 || rank >= slices.Index(severities, v.Text("client_min_messages"))
}
