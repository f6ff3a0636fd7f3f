package outline

import (
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/jpathpg/jpathpg/internal/jsontree/notation"
)

// evidence is what, beside the values, bears on their type.
type evidence struct {
	epochs   notation.Set // the units in which, by its name, a number may be a time
	code     bool         // by the name
	declared declaration
	dayFirst bool // by an option
}

// The words of keys that say what their values are.
var (
	wordsOfKeys = regexp.MustCompile(`[A-Z]+[a-z]*|[a-z]+`)
	unitWords   = map[notation.Set][]string{
		notation.Seconds:      strings.Fields("s sec secs second seconds"),
		notation.Milliseconds: strings.Fields("ms msec milli millis millisecond milliseconds"),
		notation.Microseconds: strings.Fields("us usec micro micros microsecond microseconds"),
		notation.Nanoseconds:  strings.Fields("ns nsec nano nanos nanosecond nanoseconds"),
	}
	// fillerWords leave the meaning to the words before them.
	fillerWords = strings.Fields("value on")
	// instantWords name a point in time, whatever stands before them. The word time may also be a length of it.
	instantWords = strings.Fields("at ts dt date dates datetime timestamps epoch unix utc")
	eventWords   = strings.Fields(`t times when since until start end begin expiry expiration expires deadline exp iat nbf ttl
		created updated modified deleted edited published started ended finished completed seen`)
	// trafficWords also count bytes, which are easily in the range of seconds.
	trafficWords = strings.Fields("sent received")
	// lastWords name a time after the word last, as any past participle does.
	lastWords   = strings.Fields("login logon active activity access update change run sync visit heartbeat sent")
	amountWords = strings.Fields(`id ids by count size bytes total sum amount offset duration elapsed latency timeout interval delta diff taken spent
		cpu user sys system wall real response processing exec execution wait idle gc uptime lifetime runtime`)
	codeWords = strings.Fields("zip zipcode postal postcode phone tel telephone mobile fax version ver release ssn isbn ean upc imei")
)

// evidenceOf returns what the last of some keys says of values, or if that is only a unit, the last that says more.
func evidenceOf(keys []string) (e evidence) {
	var words []string
	var units notation.Set
	for i := len(keys) - 1; i >= 0 && words == nil; i-- {
		for _, word := range wordsOfKeys.FindAllString(keys[i], -1) {
			word = strings.ToLower(word)
			unit := unitOf(word)
			if units |= unit; unit == 0 && !slices.Contains(fillerWords, word) {
				words = append(words, word)
			}
		}
	}
	if words == nil {
		return e
	}
	if e.epochs, e.code = epochsOf(words), hasWord(words, codeWords); units != 0 {
		e.epochs &= units
	} else if e.epochs == 0 && utf8.RuneCountInString(keys[len(keys)-1]) == 1 {
		// Terse formats have no room for a name. Counters reach the range of seconds, and generated ids those of the finer units.
		e.epochs = notation.Milliseconds
	}
	return e
}

func unitOf(word string) notation.Set {
	for unit, words := range unitWords {
		if slices.Contains(words, word) {
			return unit
		}
	}
	return 0
}

func hasWord(words, list []string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return slices.Contains(list, word) })
}

// epochsOf goes by a name's last word, which says what the thing is, as in start_offset. Only a word for time counts elsewhere, as in time_local.
func epochsOf(words []string) notation.Set {
	isInstant := func(word string) bool {
		return slices.Contains(instantWords, word) || strings.HasSuffix(word, "stamp") || strings.HasSuffix(word, "edat")
	}
	isTime := func(word string) bool { return isInstant(word) || strings.HasSuffix(word, "time") }
	switch head := words[len(words)-1]; {
	case slices.Contains(words, "monotonic"):
	case isInstant(head):
		return notation.Epochs
	case hasWord(words, amountWords):
	case slices.Contains(eventWords, head), slices.ContainsFunc(words, isTime),
		words[0] == "last" && (strings.HasSuffix(head, "ed") || slices.Contains(lastWords, head)):
		return notation.Epochs
	case slices.Contains(trafficWords, head):
		return notation.Epochs &^ notation.Seconds
	}
	return 0
}
