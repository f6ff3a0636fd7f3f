package javascript

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/nodematchers"
)

// patient is a time-out that a busy machine does not reach.
const patient = 30 * time.Second

func TestMain(m *testing.M) {
	ServeIfWorker()
	if os.Getenv(orphanVariable) != "" {
		runForever()
	}
	os.Exit(m.Run())
}

func newPool(t testing.TB, config Config) *Pool {
	p := NewPool(config)
	t.Cleanup(p.Close)
	return p
}

func labelsOf(array string) (labels []nodematchers.Label) {
	for element := range jsontree.Elements([]byte(array)) {
		labels = append(labels, jsontree.LabelOf(element))
	}
	return labels
}

// accepted returns the places of the labels that the script accepts.
func accepted(ctx context.Context, script nodematchers.Script, labels string) ([]int, error) {
	list := labelsOf(labels)
	verdicts := make([]bool, len(list))
	err := script.Test(ctx, list, verdicts)
	var places []int
	for i, verdict := range verdicts {
		if verdict {
			places = append(places, i)
		}
	}
	return places, err
}

func runInline(ctx context.Context, p *Pool, options Options, source, labels string) ([]int, error) {
	script, err := p.NewScope(ctx, options).Inline(source)
	if err != nil {
		return nil, err
	}
	return accepted(ctx, script, labels)
}

func codeOf(err error) string {
	if err == nil {
		return ""
	}
	return pgtypes.AsError(err).Code
}

func TestFormsOfFunction(t *testing.T) {
	p := newPool(t, Config{})
	const labels = `["price", "list price", "hello", 4, 7, true, null, "\"); throw 1; (\"", "é😀", -0.0, 1e400]`
	for _, c := range []struct {
		source  string
		want    []int
		warning string
	}{
		// The five of the paper's Appendix A.
		{`function(label) {label == "price";}`, []int{0}, ""},
		{`function(label){label.length == 5;}`, []int{0, 2}, "TypeError: Cannot read property 'length' of"},
		{`function(label){label.indexOf("price") >= 0;}`, []int{0, 1}, "for the label 4"},
		{`function(label){label % 2 == 0;}`, []int{3, 6, 9}, ""},
		{`function(label){label.test(/^[A-Za-z0-9]+$/);}`, nil, `no member 'test', for the label "price"`},

		{`l => l === true`, []int{5}, ""},
		{`(l) => { l === null };`, []int{6}, ""},
		{`function named(l) { return typeof l == "number" } // comment`, []int{3, 4, 9, 10}, ""},
		{`const seven = 7; function f(l) { l === seven;; }`, []int{4}, ""},
		{`(() => { const s = new Set([4]); return l => s.has(l) })()`, []int{3}, ""},
		{`l => l`, []int{0, 1, 2, 3, 4, 5, 7, 8, 10}, ""},
		{`l => l === '"); throw 1; ("' || l === "\u00e9\ud83d\ude00"`, []int{7, 8}, ""},
		{`l => Object.is(l, 0) || l === Infinity`, []int{9, 10}, ""},
		{`function(l) { for (i = 0, sum = 0; i < 4; i++) sum++; return l === sum }`, []int{3}, ""},
		{`l => { const o = {}; o.constructor = 4; o.toString = () => "7"; return l === o.constructor || l === +o }`, []int{3, 4}, ""},
		{`l => [[], () => 0, new Date(0), /a/, new Map(), new Int8Array()].every(o => { o.toString = () => "hello"; return l === String(o) })`, []int{2}, ""},
		{`l => { const a = [1]; a.join = () => "hello"; return l === "" + a && "" + [1] === "1" }`, []int{2}, ""},
		{`l => "HELLO".toLocaleLowerCase("en-US") === l && "a".localeCompare("B") < 0 && [1].toLocaleString() === "1"`, []int{2}, ""},
		{`l => "a".localeCompare("A", undefined, {sensitivity: "base"})`, nil, "localeCompare takes no locale and no options"},
		{`l => "i".toLocaleUpperCase("tr")`, nil, "toLocaleUpperCase takes no locale"},
		{`l => (1000).toLocaleString("en-US")`, nil, "toLocaleString takes no locale"},
		{`l => new Date(0).toLocaleDateString("de")`, nil, "toLocaleDateString takes no locale"},
		{`l => l === new Date("2020-01-07T23:00:00Z").getDate()`, []int{4}, ""},
		{`l => String(l).replace(/l+/g, "L").split(/e/)[1] == "Lo"`, []int{2}, ""},
		{`l => { throw { toString() { throw 1 } } }`, nil, "cannot be printed"},
		{`l => { throw Symbol("odd") }`, nil, "Symbol(odd)"},
		{`l => Date.now()`, nil, "no clock"},
		{`l => new Date()`, nil, "no clock"},
		{`l => Math.random() < 2`, nil, "no randomness"},
		{`l => ["require", "console", "process", "setTimeout", "fetch", "WeakRef"].some(name => name in globalThis)`, nil, ""},
		{"l => eval('l === 4\\n//# sourceMappingURL=missing.map')\n//# sourceMappingURL=missing.map", []int{3}, ""},
	} {
		var warnings []string
		options := Options{Timeout: patient, Warn: func(message string) { warnings = append(warnings, message) }}
		got, err := runInline(t.Context(), p, options, c.source, labels)
		require.NoError(t, err, c.source)
		assert.Equal(t, c.want, got, c.source)
		if c.warning == "" {
			assert.Empty(t, warnings, c.source)
		} else if assert.Len(t, warnings, 1, c.source) {
			assert.Contains(t, warnings[0], c.warning)
		}
	}
}

func TestInvalidSource(t *testing.T) {
	p := newPool(t, Config{})
	for source, want := range map[string]string{
		"function(l) { return l + }":           "line 1, column 26",
		"function(l) {\n  return l +* 2\n}":    "line 2, column 13",
		"function(l) { return l":               "line 1, column 23: Unexpected end of input",
		"const a = 1;\nl => l ==== a":          "line 2, column 11",
		"l => { let a; let a }":                "line 1, column 19",
		"async l => false":                     "gives no verdict",
		"function*(l) {}":                      "gives no verdict",
		"42":                                   "must be a function",
		"":                                     "must be a function",
		"}); let n = 0; (function(){ l => n++": "must be a function",
		"label > 1":                            "ReferenceError: label is not defined",
	} {
		_, err := p.NewScope(t.Context(), Options{Timeout: patient}).Inline(source)
		assert.ErrorContains(t, err, want, source)
		assert.Equal(t, pgtypes.SyntaxError, codeOf(err), source)
	}
}

// Each script accepts a label only if it finds what it left for an earlier one.
func TestNoStateOutlivesACall(t *testing.T) {
	p := newPool(t, Config{Workers: 1})
	sources := []string{
		`function(l) { const was = typeof seen != "undefined"; seen = 1; return was }`,
		`function(l) { const was = "seen" in this; (0, eval)("var seen"); return was }`,
		`function(l) { const was = "seen" in this; Object.setPrototypeOf(this, {seen: 1}); return was }`,
		`function(l) { const was = Symbol.for("s") in this; this[Symbol.for("s")] = 1; return was }`,
		`function(l) { const was = parseInt === 1; parseInt = 1; return was }`,
		`function(l) { const was = typeof Math == "undefined"; delete this.Math; return was }`,
		`function(l) { const was = arguments.callee.seen; arguments.callee.seen = 1; return was }`,
		`function f(l) { const was = f.seen; f.seen = 1; return was }`,
		`let n = 0; l => n++ > 0`,
		`let f = l => { const was = f === 1; f = 1; return was }; f`,
		`l => { const was = this.seen; this.seen = 1; return was }`,
		`l => { const was = arguments.seen; arguments.seen = 1; return was }`,
		`l => { const was = arguments.callee.seen; arguments.callee.seen = 1; return was }`,
		`(() => { let n = 0; return l => n++ > 0 })()`,
		`function(l) { return !/a/g.test("a") }`,
		`function(l) { const was = typeof late != "undefined"; Promise.resolve().then(() => { late = 1 }); return was }`,
	}
	for _, place := range []string{
		`Object.prototype`, `Math`, `JSON.parse`, `Object.prototype.toString`, `Function("return this")()`, `(s => s)` + "`x`",
		`(function*(){})().__proto__.__proto__`, `(async function(){}).constructor`, `[].keys().__proto__`, `[].keys().map(x => x).__proto__`,
		`Iterator.from({next(){}}).__proto__`, `"".matchAll(/a/g).__proto__`, `new Map().keys().__proto__`, `Int8Array.__proto__`,
		`Object.getOwnPropertyDescriptor((function(){"use strict"; return arguments})(), "callee").get`,
		`Object.getOwnPropertyDescriptor(Object.prototype, "valueOf").set`,
	} {
		sources = append(sources, fmt.Sprintf(`function(l) { const o = %s, was = o.seen; o.seen = 1; return was }`, place))
	}
	for _, source := range sources {
		got, err := runInline(t.Context(), p, Options{Timeout: patient}, source, `[1, 2, 3]`)
		require.NoError(t, err, source)
		assert.Empty(t, got, source)
	}
}

// Should the interpreter learn a new kind of function, harden.js must list it.
func TestNoUnknownIntrinsics(t *testing.T) {
	const source = `function(l) {
		let made; try { made = eval(l) } catch (e) { return e instanceof SyntaxError }
		return Object.isFrozen(Object.getPrototypeOf(made))
	}`
	got, err := runInline(t.Context(), newPool(t, Config{}), Options{Timeout: patient}, source,
		`["(async function*(){})", "(function*(){})", "(async () => {})", "(class {})"]`)
	require.NoError(t, err)
	assert.Equal(t, []int{0, 1, 2, 3}, got)
}

func TestDefinedFunctions(t *testing.T) {
	p := newPool(t, Config{})
	functions := map[string]*Function{}
	define := func(name string, params []string, body string) error {
		f, err := Define(name, params, body)
		if err == nil {
			functions[name], err = f, p.Check(t.Context(), f)
		}
		return err
	}
	scope := p.NewScope(t.Context(), Options{Timeout: patient, Lookup: func(name string) *Function { return functions[name] }})
	call := func(name, args string) []int {
		script, err := scope.Named(name, labelsOf(args))
		require.NoError(t, err)
		got, err := accepted(t.Context(), script, `[1, 5, 6, "x"]`)
		require.NoError(t, err)
		return got
	}
	require.NoError(t, define("near", []string{"", "to", ""}, "Math.abs(label - to) <= $3"))
	assert.Equal(t, []int{1, 2}, call("near", `[5.5, 0.5]`))
	assert.Equal(t, []int{0}, call("near", `[0, 1]`))
	require.NoError(t, define("near", []string{"v", "to", "by"}, "return v === by // replaced"))
	assert.Equal(t, []int{0}, call("near", `[5.5, 1]`))
	assert.Empty(t, call("near", `[5.5, 0.5]`))

	_, err := scope.Named("near", nil)
	assert.ErrorContains(t, err, "it takes 2 after the label, not 0")
	_, err = scope.Named("far", nil)
	assert.ErrorIs(t, err, nodematchers.ErrUnknown)
	assert.ErrorContains(t, define("bad", []string{"l"}, "\n return l +* 1"), "bad(): syntax error at line 2, column 12")
	for _, whole := range []string{"l => l > 1;", "function(l) { return l > 1 }", "function f(l) { return l > 1 }", "(function(l) {})"} {
		assert.ErrorContains(t, define("f", []string{"l"}, whole), "not a whole function", whole)
	}
	require.NoError(t, define("f", []string{"l"}, "return big(l); function big(n) { return n > 5 }"))
	assert.Equal(t, []int{2}, call("f", `[]`))
	assert.Equal(t, pgtypes.InvalidName, codeOf(define("Regex", []string{"l"}, "")))
	assert.Equal(t, pgtypes.InvalidName, codeOf(define("two words", []string{"l"}, "")))
	assert.Equal(t, pgtypes.InvalidFunctionDefinition, codeOf(define("f", nil, "")))
	assert.Equal(t, pgtypes.InvalidFunctionDefinition, codeOf(define("f", []string{"a) {"}, "")))
}

func checkDir(t *testing.T, dir string) func(name, args, labels string) []int {
	p := newPool(t, Config{})
	list, err := ReadDir(dir)
	require.NoError(t, err)
	functions := map[string]*Function{}
	for _, f := range list {
		require.NoError(t, p.Check(t.Context(), f))
		functions[f.Name()] = f
	}
	scope := p.NewScope(t.Context(), Options{
		Timeout: patient,
		Lookup:  func(name string) *Function { return functions[name] },
		Warn:    func(message string) { t.Error(message) },
	})
	return func(name, args, labels string) []int {
		script, err := scope.Named(name, labelsOf(args))
		require.NoError(t, err)
		got, err := accepted(t.Context(), script, labels)
		require.NoError(t, err)
		return got
	}
}

func TestFormsOfFile(t *testing.T) {
	dir := t.TempDir()
	files := map[string]string{
		"anonymous": "\ufeff// Odd numbers.\r\nfunction (n) { return n % 2 };\r\n",
		"arrow":     "n => n % 2",
		"helped":    "function helped(n) { return rest(n) }\nfunction rest(n) { return n % two }\nconst two = 2;",
		"constant":  "'use strict';\nconst constant = n => { n % 2 };",
	}
	for name, source := range files {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name+".js"), []byte(source), 0o600))
	}
	require.NoError(t, os.WriteFile(filepath.Join(dir, "README.md"), []byte("not a matcher"), 0o600))
	call := checkDir(t, dir)
	for name := range files {
		assert.Equal(t, []int{0, 2}, call(name, `[]`, `[1, 2, 3]`), name)
	}
}

func TestExamples(t *testing.T) {
	call := checkDir(t, "../../examples/matchers")
	assert.Equal(t, []int{0, 1, 2}, call("luhn", `[]`, `["4111 1111 1111 1111", "79927398713", 79927398713, "79927398710", "", "0", null]`))
	assert.Equal(t, []int{0, 1}, call("near", `[52.5, 0.1]`, `[52.45, 52.5, 52.7, "52.5", null]`))
	assert.Equal(t, []int{0, 1, 2}, call("similar", `["kitten", 1]`, `["kitten", "Mitten", "kittens", "sitting", 5, null]`))
	assert.Equal(t, []int{0, 1}, call("subnet", `["10.1.0.0/16"]`, `["10.1.0.1", "10.1.255.255", "10.2.0.1", "10.1.0.256", 10, null]`))
	assert.Equal(t, []int{0}, call("subnet", `["0.0.0.0/0"]`, `["203.0.113.9", "x"]`))
	assert.Equal(t, []int{0, 1}, call("weekend", `[]`, `["2015-01-03T10:00:00Z", "2015-01-04", "2015-01-05", "soon", 3, null]`))
}

func TestEachDistinctLabelIsCalledOnce(t *testing.T) {
	// Batches that ran side by side could each ask about the same label.
	scope := newPool(t, Config{Workers: 1}).NewScope(t.Context(), Options{Timeout: patient})
	labels := make([]nodematchers.Label, 3*maxBatchLabels)
	for i := range labels {
		labels[i] = nodematchers.Label{Kind: []nodematchers.Type{nodematchers.Number, nodematchers.String}[i%2], Text: []byte(strconv.Itoa(i / 2 % 5000))}
	}
	for range 2 {
		script, err := scope.Inline(`l => l % 3 == 0 && typeof l == "string"`)
		require.NoError(t, err)
		verdicts := make([]bool, len(labels))
		require.NoError(t, script.Test(t.Context(), labels, verdicts))
		for i, verdict := range verdicts {
			require.Equal(t, i%2 == 1 && i/2%5000%3 == 0, verdict, i)
		}
	}
	assert.EqualValues(t, 10000, scope.Calls())
}

func TestBatchesRunSideBySide(t *testing.T) {
	scope := newPool(t, Config{Workers: 4}).NewScope(t.Context(), Options{Timeout: patient})
	labels := make([]nodematchers.Label, 5*maxBatchLabels)
	for i := range labels {
		labels[i] = nodematchers.Label{Kind: nodematchers.Number, Text: []byte(strconv.Itoa(i))}
	}
	verdicts := make([]bool, len(labels))
	run := func(source string) error {
		script, err := scope.Inline(source)
		require.NoError(t, err)
		return script.Test(t.Context(), labels, verdicts)
	}
	require.NoError(t, run(`l => l % 7 == 0`))
	for i, verdict := range verdicts {
		require.Equal(t, i%7 == 0, verdict, i)
	}
	// The first batch would never end, were it not stopped by the failure of the second.
	assert.Equal(t, pgtypes.StatementTooComplex, codeOf(run(`function f(l) { while (l == 0); return f(l) }`)))
}

func TestCacheIsBounded(t *testing.T) {
	var c cache
	padding := strings.Repeat(" ", 1<<20)
	for i := range 40 {
		c.remember(scriptID{}, [][]byte{[]byte(strconv.Itoa(i) + padding)}, []bool{true})
	}
	assert.InDelta(t, maxCacheBytes>>20, c.scripts[scriptID{}].labels.Len(), 1)
}

// BenchmarkLabels runs a matcher over distinct labels, as on a many-valued path.
func BenchmarkLabels(b *testing.B) {
	p := newPool(b, Config{})
	labels := make([]nodematchers.Label, 500_000)
	for i := range labels {
		labels[i] = nodematchers.Label{Kind: nodematchers.String, Text: fmt.Appendf(nil, "user-%d/repository", i*7919)}
	}
	verdicts := make([]bool, len(labels))
	for name, source := range map[string]string{
		"length":  `function(l) { return l.length == 9 }`,
		"indexOf": `function named(l) { return l.indexOf("77") >= 0 }`,
		"regexp":  `l => /-1+\//.test(l)`,
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				script, err := p.NewScope(b.Context(), Options{Timeout: patient}).Inline(source)
				require.NoError(b, err)
				require.NoError(b, script.Test(b.Context(), labels, verdicts))
			}
			b.ReportMetric(float64(b.N*len(labels))/b.Elapsed().Seconds(), "labels/s")
		})
	}
}

// BenchmarkCompile is the cost of a matcher that a worker has not seen.
func BenchmarkCompile(b *testing.B) {
	for b.Loop() {
		_, err := newRealm(code{Source: "l => l > 1"})
		require.NoError(b, err)
	}
}
