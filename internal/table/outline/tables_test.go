package outline

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/index"
)

// layOut returns each table as its name and its columns.
func layOut(root *Node, options Options) (described []string) {
	tables, _ := root.Tables(options)
	Names{}.NameTables(tables, "t", func(string) bool { return false })
	for _, t := range tables {
		Names{}.NameColumns(t, func(name string) bool { return name == "user" }, nil)
		var columns []string
		for _, c := range t.Columns {
			columns = append(columns, c.Name+" "+c.Type.Name)
		}
		described = append(described, t.Name+": "+strings.Join(columns, ", "))
	}
	return described
}

func TestGuesses(t *testing.T) {
	for want, cases := range map[string][]string{
		"int8": {`n "9" "10"`, `n 9 "10" "-" "" null`, `user_id 1740816000 1740816001`, `at 1740816000 0`, `at 1740816000 1740816000123`,
			`response_time 400000000`, `i 1740816000`, `serial 1740816000123`, `zip 94103 "n/a"`, `n {"$numberInt":"1"} {"$numberLong":"2"} 3`,
			`n {"N":"1"} {"NULL":true}`, `a 1234567890123456789`, `u 1740816000123456`, `sent 900000000`, `start_offset 1000000000`, `updated_user 1740816000`,
			`time_taken 900000000`, `processing_time 900000000`, `time_ns 900000000`, `ts_us 1740816000123`, `monotonic_timestamp 900000000`,
			`last_id 1740816000`, `rows_scanned 900000000`},
		"numeric": {`n "1.50" 2`, `n 1 "NaN" "-Infinity"`, `n "1e-05"`, `n {"$numberDouble":"NaN"}`, `n {"N":"123456789012345678901234567890"}`},
		"text": {`n "007" "8"`, `n "+1"`, `n "1" "x"`, `n "12e3" "5"`, `n "99999999999999999999"`, `zip "94103"`, `n "NaN"`, `n "" "-"`, `n 1 true`,
			`d "01/02/2025"`, `d "13/02/2025" "02/13/2025"`, `d "2025-03-01T08:00Z" "2025-03-01T08:00"`, `d "2025-03-01" 5`, `n {"S":"1"}`,
			`n {"$oid":"650000000000000000000001"}`},
		"bool":      {`b {"BOOL":true} {"NULL":true}`},
		"date":      {`d "2025-03-01" ""`, `d "01/02/2025" "13/02/2025"`},
		"timestamp": {`d "2025-03-01" "2025-03-01T08:00"`, `d "2025-03-01T08:00:00,123"`},
		"timestamptz": {`d "2025-03-01T08:00:00.123456789Z" "-"`, `createdAt 1740816000 "1740816000.5"`, `ts 1.740816e9`, `E 1740816000123`,
			`response_timestamp 1740816000`, `last_reported 1740816000`, `lastLogin 1740816000`, `createdOn 1740816000`, `time_local 1740816000`,
			`sent 1740816000123`, `epochSecond 1740816000`, `start 1740816000`, `ttl {"N":"1740816000"}`,
			`timeUnixNano "1740816000123456789"`, `d {"$date":"2025-03-01T08:00:00Z"} {"$date":{"$numberLong":"-1"}} {"$date":5}`},
	} {
		for _, c := range cases {
			words := strings.Fields(c)
			var segments []string
			for _, value := range words[1:] {
				segments = append(segments, `{"`+words[0]+`":`+value+"}")
			}
			assert.Equal(t, []string{"t: " + strings.ToLower(words[0]) + " " + want}, layOut(outlineOf(t, index.Policy{}, segments...), Options{}), c)
		}
	}
}

func TestLayout(t *testing.T) {
	const wide = `{"a":1,"b":1,"c":1,"d":1,"e":1,"f":1,"g":1,"h":1,"i":1,"j":1,"k":1,"l":1,"m":[1]}`
	for docs, want := range map[string][]string{
		`{"user":"x","b":[{"c":[[1]],"d":2}],"e":[]}` + "\n" + `{"user":"y"}`:     {"t: user_ text, e jsonb", "t__b: d int8", "t__b_c: ", "t__b_c_value: value int8"},
		`{"v":1}` + "\n" + `{"v":{"w":true}}` + "\n" + `{"v":["x"]}` + "\n7\n[8]": {"t: value int8, v int8, v_w bool", "t__value: value int8", "t__v: value text"},
		`{"o":{"M":{"p":{"S":"x"},"q":{"L":[{"N":"1"}]}}}}`:                       {"t: o_p text", "t__o_q: value int8"},
		`{"o":{"SS":["1"]},"p":{"NS":["1"]},"q":{"B":"AA=="}}`:                    {"t: q text", "t__o: value text", "t__p: value int8"},
		`{"created":{"seconds":1740816000,"nanos":900000000}}`:                    {"t: created_nanos int8, created_seconds timestamptz"},
		`{"o":{"N":5,"S":6}}`:                  {"t: o_n int8, o_s int8"},
		lines(600, `{"m":{"k%d":{"n":1}}}`):    {"t: ", "t__m: n int8"},
		lines(600, `{"m":{"k%d":1,"en":2}}`):   {"t: ", "t__m: value int8"},
		lines(600, `{"m":{"k%d":1,"by":"x"}}`): {"t: m_by text", "t__m: value int8"},
		lines(600, `{"k%d":1,"id":2}`):         {"t: id int8", "t__value: value int8"},
		lines(3, `{"n":%d}`) + `{"o":` + wide + "}": {"t: n int8",
			"t__o: a int8, b int8, c int8, d int8, e int8, f int8, g int8, h int8, i int8, j int8, k int8, l int8", "t__o_m: value int8"},
	} {
		assert.Equal(t, want, layOut(outlineOf(t, index.Policy{}, docs), Options{}), docs[:min(len(docs), 80)])
	}
	assert.Equal(t, []string{"t: a_b jsonb"}, layOut(outlineOf(t, index.Policy{K: 2}, `{"a":{"b":{"c":[1]}}}`), Options{}))

	sparse := layOut(outlineOf(t, index.Policy{}, lines(150, `{"id":1,"k%d":1}`)), Options{})
	require.Len(t, sparse, 2)
	assert.Equal(t, []int{100, 51}, []int{strings.Count(sparse[0], "int8"), strings.Count(sparse[1], "int8")})
}

func TestTablesAreBounded(t *testing.T) {
	tree := "1"
	for range 9 {
		tree = `{"l":[` + tree + `],"r":[` + tree + "]}"
	}
	tables := layOut(outlineOf(t, index.Policy{}, tree), Options{})
	assert.InDelta(t, maxTables-1, len(tables), 1)
	assert.Contains(t, tables[len(tables)-1], "l jsonb, r jsonb")
	tables = layOut(outlineOf(t, index.Policy{}, strings.Repeat("[", 30)+strings.Repeat("]", 30)), Options{})
	assert.Len(t, tables, maxNesting+1)
	assert.Contains(t, tables[maxNesting], "value jsonb")
}

func TestOptions(t *testing.T) {
	root := outlineOf(t, index.Policy{}, `{"a":"1","b, c::":[{"d":"01/02/2025"}],"i":1740816000,"o":{"p":[1]}}`)
	options, err := ParseOptions("off", "")
	require.NoError(t, err)
	assert.Equal(t, "t: a text, i int8", layOut(root, options)[0])
	options, err = ParseOptions("", `/a::double precision, /"b, c::"/IsNumeric/d::date dmy,/i :: timestamptz, /o::jsonb, /x//y::text`)
	require.NoError(t, err)
	assert.Equal(t, []string{"t: a float8, i timestamptz, o jsonb", "t__b__c__: d date"}, layOut(root, options))
	_, unused := root.Tables(options)
	assert.Equal(t, []string{"/x//y"}, unused)
	for _, bad := range [][2]string{{"maybe"}, {"", "/a"}, {"", "/a::money"}, {"", "a::text"}, {"", "(/*)a::text"}, {"", "/a::text dmy"}} {
		_, err := ParseOptions(bad[0], bad[1])
		assert.Error(t, err, bad)
	}
}
