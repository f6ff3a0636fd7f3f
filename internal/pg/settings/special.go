package settings

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

var (
	customName = regexp.MustCompile(`^[\pL_][\pL\d_$]*(\.[\pL_][\pL\d_$]*)+$`)
	listedName = regexp.MustCompile(`^\s*(?:"((?:[^"]|"")*)"|([^\s,"][^\s,]*))\s*(,|$)`)
)

var searchPath = form{parse: func(s *Setting, v *Values, text string) (string, error) {
	v.SearchPath = nil
	for rest, more := text, strings.TrimSpace(text) != ""; more; {
		m := listedName.FindStringSubmatch(rest)
		if m == nil {
			return "", invalid(s, text).WithDetail("List syntax is invalid.")
		}
		v.SearchPath = append(v.SearchPath, strings.ReplaceAll(m[1], `""`, `"`)+strings.ToLower(m[2]))
		rest, more = rest[len(m[0]):], m[3] != ""
	}
	return text, nil
}}

var timeZone = form{parse: func(s *Setting, v *Values, text string) (string, error) {
	// A bare number counts hours east of Greenwich, and is shown as a POSIX zone, which counts west.
	if hours, err := strconv.ParseFloat(text, 64); err == nil && math.Abs(hours) < 168 {
		seconds := int(hours * 3600)
		east, west, offset := "+", "-", seconds
		if seconds < 0 {
			east, west, offset = "-", "+", -seconds
		}
		clock := fmt.Sprintf("%02d:%02d:%02d", offset/3600, offset/60%60, offset%60)
		clock = strings.TrimSuffix(clock, ":00")
		if offset%3600 == 0 {
			clock = strings.TrimSuffix(clock, ":00")
		}
		text = "<" + east + clock + ">" + west + clock
	}
	zone, err := pgtypes.LoadZone(text)
	if err != nil {
		return "", invalid(s, text)
	}
	v.Zone = zone
	return zone.String(), nil
}}

// applicationName keeps what is safe to log.
var applicationName = form{parse: func(_ *Setting, _ *Values, text string) (string, error) {
	name := []byte(text[:min(len(text), 63)])
	for i, c := range name {
		if c < ' ' || c > '~' {
			name[i] = '?'
		}
	}
	return string(name), nil
}}

// clientEncoding accepts the encodings that need no conversion.
var clientEncoding = form{parse: func(s *Setting, _ *Values, text string) (string, error) {
	switch strings.NewReplacer("-", "", "_", "", "'", "").Replace(strings.ToLower(text)) {
	case "utf8", "unicode":
		return "UTF8", nil
	case "sqlascii":
		return "SQL_ASCII", nil
	}
	return "", unsupported(s, text)
}}

// dateStyle keeps the order of fields unless the text names one.
var dateStyle = form{parse: func(s *Setting, v *Values, text string) (string, error) {
	var orders []pgtypes.DateOrder
	for word := range strings.SplitSeq(strings.ToLower(text), ",") {
		switch strings.Trim(word, ` "`) {
		case "iso":
		case "default":
			v.Styles.DateOrder = ""
		case "mdy", "us", "noneuro", "noneuropean":
			orders = append(orders, "")
		case "dmy", "euro", "european":
			orders = append(orders, pgtypes.DayFirst)
		case "ymd":
			orders = append(orders, pgtypes.YearFirst)
		case "sql", "postgres", "german":
			return "", unsupported(s, text)
		default:
			return "", invalid(s, text)
		}
	}
	if orders = slices.Compact(orders); len(orders) > 1 {
		return "", invalid(s, text).WithDetail(`Conflicting "datestyle" specifications.`)
	} else if len(orders) == 1 {
		v.Styles.DateOrder = orders[0]
	}
	return "ISO, " + cmp.Or(string(v.Styles.DateOrder), "MDY"), nil
}}

var intervalStyle = form{vartype: "enum", parse: func(s *Setting, v *Values, text string) (string, error) {
	shown, err := enum("postgres", "postgres_verbose", "sql_standard", "iso_8601").parse(s, v, text)
	if v.Styles.IntervalStyle = pgtypes.IntervalStyle(shown); shown == s.Default {
		v.Styles.IntervalStyle = ""
	}
	return shown, err
}}

var englishLocale = form{parse: func(s *Setting, _ *Values, text string) (string, error) {
	if text == "C" || text == "POSIX" || strings.HasPrefix(text, "C.") || strings.HasPrefix(text, "en_") {
		return text, nil
	}
	return "", unsupported(s, text)
}}

var ownRole = form{parse: func(s *Setting, v *Values, text string) (string, error) {
	if text == v.Text("session_authorization") || s.key == "role" && text == s.Default {
		return text, nil
	}
	return "", pgtypes.Unsupported("changing to another role").WithHint("Connect as that user.")
}}
