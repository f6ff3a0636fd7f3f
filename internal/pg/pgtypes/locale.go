package pgtypes

import "time"

// A Locale is the part of a session that the text of a value depends on.
type Locale struct {
	Zone             *time.Location // TimeZone
	ExtraFloatDigits int
	Now              time.Time // the start of the transaction, for now() and 'today'
	Names            Names
	Styles
}

// Styles is what the settings DateStyle and IntervalStyle choose. Its zero value is their default.
type Styles struct {
	DateOrder     DateOrder
	IntervalStyle IntervalStyle
}

// DateOrder is the order in which a date's fields are read where the text leaves that open. Empty means MDY.
type DateOrder string

// The other orders.
const (
	DayFirst  DateOrder = "DMY"
	YearFirst DateOrder = "YMD"
)

// IntervalStyle is how intervals print. Empty means postgres.
type IntervalStyle string

// The other styles.
const (
	IntervalVerbose     IntervalStyle = "postgres_verbose"
	IntervalSQLStandard IntervalStyle = "sql_standard" // which also reads a leading minus as that of all fields
	IntervalISO8601     IntervalStyle = "iso_8601"
)

// Names resolves the values of regclass, regtype and their kin.
type Names interface {
	// RegName returns how the object prints, and false if there is none.
	RegName(t *Type, oid uint32) (string, bool)
	// RegOID returns the object that the text names.
	RegOID(t *Type, text string) (uint32, error)
}

var defaultLocale = Locale{ExtraFloatDigits: 1}

// orDefault lets a nil Locale stand for UTC and PostgreSQL's defaults.
func (l *Locale) orDefault() *Locale {
	if l == nil {
		return &defaultLocale
	}
	return l
}

// TimeZone returns the zone, which is UTC if none is set.
func (l *Locale) TimeZone() *time.Location {
	if l.Zone == nil {
		return time.UTC
	}
	return l.Zone
}
