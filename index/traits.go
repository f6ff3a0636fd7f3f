package index

import "github.com/jpathpg/jpathpg/internal/jsontree/notation"

// Traits say what all numbers, or all strings, of a path have in common. A trait
// holds of a path that has no value of its type.
type Traits uint8

// The traits. A value that has one converts to that SQL type without loss.
const (
	AllBigint      Traits = 1 << iota // numbers are written as integers, and fit in 64 bits
	AllTimestampTZ                    // strings are ISO 8601 timestamps with a zone
	AllTimestamp                      // strings are ISO 8601 timestamps without one
	AllDate                           // strings are ISO 8601 dates

	allTraits = AllBigint | AllTimestampTZ | AllTimestamp | AllDate
)

// note takes in how v is written. It spares the work where that can rule out no more readings.
func (t *tally) note(v Value) {
	switch {
	case v.Kind == Number:
		if t.lost&AllBigint == 0 && !notation.IsBigint(v.Text) {
			t.lost |= AllBigint
		}
		if len(v.Text) < 9 && t.lost == 0 { // a small integer
			t.notations |= notation.NoEpoch
		} else {
			t.notations |= notation.OfNumber(v.Text)
		}
	case !t.notations.Has(notation.Word):
		t.notations |= notation.OfString(v.Text)
	}
}

func (t *tally) traits() Traits {
	traits, found := AllBigint&^t.lost, t.notations&(notation.Strings|notation.Spelled|notation.Fine)
	for i, kind := range []notation.Set{notation.Zoned, notation.Timestamp, notation.Date} {
		if found&^kind == 0 {
			traits |= AllTimestampTZ << i
		}
	}
	return traits
}
