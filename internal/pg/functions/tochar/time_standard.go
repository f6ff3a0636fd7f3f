package tochar

import (
	"strings"
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// The SQL standard's way to read by a template, which jsonpath's .datetime() follows.

var (
	clockKeywords = newVocabulary("A.M. P.M. AM PM HH HH12 HH24 MI SS SSSS SSSSS MS US FF1 FF2 FF3 FF4 FF5 FF6")
	zoneKeywords  = newVocabulary("TZ TZH TZM OF")
)

// Parts reports which kinds of field a template has.
func (t *Time) Parts() (date, clock, zone bool) {
	for _, n := range t.nodes {
		switch {
		case clockKeywords[n.key] != "":
			clock = true
		case zoneKeywords[n.key] != "":
			zone = true
		case n.key != "" && n.key != "FX":
			date = true
		}
	}
	return date, clock, zone
}

// CheckStandard refuses a template with a bare character that the standard does not count as a separator.
func (t *Time) CheckStandard() error {
	for _, n := range t.nodes {
		if n.key == "" && !n.quoted && !strings.Contains("-./,':; ", n.text) {
			return pgtypes.Errorf(pgtypes.InvalidDatetimeFormat, `invalid datetime format separator: "%s"`, n.text)
		}
	}
	return nil
}

// ParseStandard is Parse for a text that must match the whole template, character for character.
func (t *Time) ParseStandard(text string) (Reading, error) {
	s := scanner{rest: text, exact: true}
	for i := 0; i < len(t.nodes) && s.err == nil; i++ {
		switch n := &t.nodes[i]; {
		case s.rest == "":
			s.fail("input string is too short for datetime format")
		case n.key == "TZ" || n.key == "OF":
			s.zoneField(n, !startsWithDigit(t.nodes[i+1:]))
		case n.key != "":
			s.field(n, n.fill || n.ordinal != "" || !startsWithDigit(t.nodes[i+1:]), false)
		case strings.HasPrefix(s.rest, n.text):
			s.rest = s.rest[len(n.text):]
		default:
			s.fail(`unmatched format character "%s"`, n.text)
		}
	}
	if s.skipSpace(); s.rest != "" {
		s.fail("trailing characters remain in input string after datetime format")
	}
	r, err := s.reading(text)
	if s.zone != nil && err == nil {
		day := r.Civil
		if dated, _, _ := t.Parts(); !dated {
			day.Year = 1 // before any zone's first change
		}
		local, _ := day.Timestamp(time.UTC) // the caller checks the range
		r.Zoned, r.Offset = true, int((local-pgtypes.FromLocal(local, s.zone))/pgtypes.MicrosPerSecond)
	}
	return r, err
}

// zoneField reads an offset with or without its minutes, or for TZ an abbreviation such as Z.
func (s *scanner) zoneField(n *node, greedy bool) {
	if zone, size := pgtypes.Abbreviation(s.rest); size > 0 && n.key == "TZ" {
		s.zone, s.rest = zone, s.rest[size:]
		return
	}
	s.field(&node{key: "TZH", text: n.text}, greedy, false)
	if minutes, ok := strings.CutPrefix(s.rest, ":"); ok {
		s.rest = minutes
		s.field(&node{key: "TZM", text: n.text}, greedy, false)
	}
}
