package settings

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A Setting is one run-time parameter.
type Setting struct {
	Name        string // in the letter case that SHOW gives it
	Default     string
	Description string

	key      string
	form     form
	reported bool // by ParameterStatus
	custom   bool
}

// The settings that belong to the current transaction. The session keeps their
// values; Values only checks them.
const (
	Isolation  = "transaction_isolation"
	ReadOnly   = "transaction_read_only"
	Deferrable = "transaction_deferrable"
)

// noEffect describes the settings that tune what jpathpg does not have. They
// change no answer in PostgreSQL either, so any valid value is honoured.
const noEffect = "Accepted for PostgreSQL's clients; has no effect."

var isolation = enum("serializable", "repeatable read", "read committed", "read uncommitted")

var table = []*Setting{
	{Name: "jpath.use_index", Default: "on", Description: "Lets scans use the index.",
		form: boolean(func(v *Values, b bool) { v.UseIndex = b })},
	{Name: "jpath.js_timeout", Description: "Sets the time that one call of a JavaScript matcher may take.",
		form: integer(milliseconds, 1, math.MaxInt32, setJSTimeout)},
	{Name: "jpath.shard", Default: "1/1", Description: "Shows the server's share of the files. Setting another is an error.",
		form: form{parse: expectShard}},
	{Name: "jpath.client_collates", Default: "off", Description: "Says that the client is a database whose collation is not C.",
		form: boolean(func(v *Values, b bool) { v.ClientCollates = b })},
	{Name: "jpath.functions_only", Default: "off", Description: "Confines the session to JPath functions on constants, for good.",
		form: boolean(func(v *Values, b bool) { v.FunctionsOnly = b })},
	{Name: "work_mem", Default: "128MB", Description: "Sets the memory that one sort, join or grouping holds before it spills.",
		form: integer(kilobytes, 1, math.MaxInt32, func(v *Values, n int64) error { v.WorkMemory = n << 10; return nil })},
	{Name: "statement_timeout", Default: "0", Description: "Sets the time that a statement may take.",
		form: timeout(func(v *Values) *time.Duration { return &v.StatementTimeout })},
	{Name: "lock_timeout", Default: "0", Description: "Sets the time that a statement may wait for a lock.",
		form: timeout(func(v *Values) *time.Duration { return &v.LockTimeout })},
	{Name: "idle_in_transaction_session_timeout", Default: "0", Description: "Sets the time that a session may idle in a transaction.",
		form: timeout(func(v *Values) *time.Duration { return &v.IdleInTransactionTimeout })},
	{Name: "idle_session_timeout", Default: "0", Description: "Sets the time that a session may idle outside a transaction.",
		form: timeout(func(v *Values) *time.Duration { return &v.IdleTimeout })},
	{Name: "search_path", Default: `"$user", public`, Description: "Sets the schemas in which unqualified names are sought.", form: searchPath},
	{Name: "TimeZone", Default: "UTC", Description: "Sets the time zone in which time stamps are read and shown.", form: timeZone, reported: true},
	{Name: "extra_float_digits", Default: "1", Description: "Sets the digits shown of floating-point values.",
		form: integer(nil, -15, 3, func(v *Values, n int64) error { v.ExtraFloatDigits = int(n); return nil })},
	{Name: "application_name", Description: "Names the client in logs and in pg_stat_activity.", form: applicationName, reported: true},
	{Name: "client_min_messages", Default: "notice", Description: "Sets the lowest level of message that is sent to the client.", form: enum(severities...)},
	{Name: "client_encoding", Default: "UTF8", Description: "Sets the client's encoding.", form: clientEncoding, reported: true},

	{Name: Isolation, Default: "read committed", Description: "Sets the current transaction's isolation level.", form: isolation},
	{Name: ReadOnly, Default: "off", Description: "Makes the current transaction read-only.", form: boolean(nil)},
	{Name: Deferrable, Default: "off", Description: noEffect, form: boolean(nil)},
	{Name: "default_" + Isolation, Default: "read committed", Description: "Sets the isolation level of each new transaction.", form: isolation},
	{Name: "default_" + ReadOnly, Default: "off", Description: "Makes each new transaction read-only.", reported: true,
		form: boolean(func(v *Values, b bool) { v.DefaultReadOnly = b })},
	{Name: "default_" + Deferrable, Default: "off", Description: noEffect, form: boolean(nil)},

	{Name: "DateStyle", Default: "ISO, MDY", Description: "Sets the order in which the fields of a date are read.", form: dateStyle, reported: true},
	{Name: "IntervalStyle", Default: "postgres", Description: "Sets the format of intervals.", form: intervalStyle, reported: true},
	{Name: "bytea_output", Default: "hex", Description: "Shows the format of bytea.", form: enum("escape", "hex").only()},
	{Name: "standard_conforming_strings", Default: "on", Description: "Shows that backslashes in '...' are literal.", form: boolean(nil).only(), reported: true},
	{Name: "array_nulls", Default: "on", Description: "Shows that NULL in an array's text is a null.", form: boolean(nil).only()},
	{Name: "transform_null_equals", Default: "off", Description: "Shows that = NULL is not read as IS NULL.", form: boolean(nil).only()},
	{Name: "quote_all_identifiers", Default: "off", Description: "Shows that identifiers are quoted only where needed.", form: boolean(nil).only()},
	{Name: "lc_messages", Default: "C", Description: "Shows the language of messages.", form: englishLocale},
	{Name: "lc_monetary", Default: "C", Description: "Shows the locale of amounts of money.", form: anyText.only()},
	{Name: "lc_numeric", Default: "C", Description: "Shows the locale of numbers.", form: anyText.only()},
	{Name: "lc_time", Default: "C", Description: "Shows the locale of dates and times.", form: anyText.only()},
	{Name: "default_tablespace", Description: "Shows that there are no tablespaces.", form: anyText.only()},
	{Name: "default_table_access_method", Default: "heap", Description: noEffect, form: anyText.only()},
	{Name: "role", Default: "none", Description: "Shows that a session keeps its own role.", form: ownRole},
	{Name: "session_authorization", Description: "Shows the session's user.", form: ownRole, reported: true},

	{Name: "server_version", Default: "15.0", Description: "Shows the version of PostgreSQL that the server follows.", reported: true},
	{Name: "server_version_num", Default: "150000", Description: "Shows that version as a number."},
	{Name: "jpath.version", Description: "Shows the version of jpathpg."},
	{Name: "server_encoding", Default: "UTF8", Description: "Shows the server's encoding.", reported: true},
	{Name: "lc_collate", Default: "C", Description: "Shows the collation."},
	{Name: "lc_ctype", Default: "C", Description: "Shows the locale of character classes."},
	{Name: "integer_datetimes", Default: "on", Description: "Shows that times are integers.", reported: true},
	{Name: "in_hot_standby", Default: "off", Description: "Shows that the server is no standby.", reported: true},
	{Name: "is_superuser", Default: "off", Description: "Shows whether the user is an admin.", reported: true},
	{Name: "max_connections", Default: "1", Description: "Shows how many clients may be connected at once."},
	{Name: "max_identifier_length", Default: "63", Description: "Shows the length of the longest identifier."},
	{Name: "max_function_args", Default: "100", Description: "Shows how many arguments a function may have."},
	{Name: "max_index_keys", Default: "32", Description: "Shows the length of pg_index's vectors."},
	{Name: "max_prepared_transactions", Default: "0", Description: "Shows that there is no two-phase commit."},
	{Name: "block_size", Default: "8192", Description: "Shows the size of the pages in which relations are counted."},
	{Name: "password_encryption", Default: "scram-sha-256", Description: "Shows how passwords are checked."},
	{Name: "ssl", Default: "off", Description: "Shows whether this connection uses TLS."},
}

var byName = map[string]*Setting{}

func init() {
	table = append(table, inert()...)
	for _, s := range table {
		s.key = strings.ToLower(s.Name)
		byName[s.key] = s
	}
}

// expectShard lets a coordinator name the shard that it counts on, so that another cannot answer in its place.
func expectShard(s *Setting, v *Values, text string) (string, error) {
	if served, _ := v.Get(s); text != served {
		return "", pgtypes.Errorf(pgtypes.CantChangeRuntimeParam, "this server has shard %s, not %s", served, text).
			WithHint("Start it with --shard %s, or run jpathpg attach again.", text)
	}
	return text, nil
}

func setJSTimeout(v *Values, n int64) error {
	if v.JSTimeout = time.Duration(n) * time.Millisecond; v.JSTimeout > v.maxJSTimeout {
		return pgtypes.Errorf(pgtypes.InvalidParameterValue, "jpath.js_timeout cannot exceed the server's limit of %s", v.maxJSTimeout).
			WithHint("The limit is the server's --js-timeout.")
	}
	return nil
}

func (s *Setting) errFixed() error {
	return pgtypes.Errorf(pgtypes.CantChangeRuntimeParam, "parameter %q cannot be changed", s.Name)
}

// Fixed reports whether the setting is a fact that SET cannot change.
func (s *Setting) Fixed() bool { return s.form.parse == nil }

// Type returns the setting's vartype in pg_settings.
func (s *Setting) Type() string {
	switch _, err := strconv.Atoi(s.Default); {
	case s.form.vartype != "":
		return s.form.vartype
	case s.Fixed() && err == nil:
		return "integer"
	case s.Fixed() && (s.Default == "on" || s.Default == "off"):
		return "bool"
	}
	return "string"
}

// Raw returns a value as pg_settings shows it: in the setting's base unit, if it has one.
func (s *Setting) Raw(text string) (value, unit string) {
	if s.form.units == nil {
		return text, ""
	}
	n, _ := s.form.units.parse(text)
	return units(nil).format(n), s.form.units.base()
}
