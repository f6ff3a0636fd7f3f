package main

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/bench/internal/generate"
	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

func TestHarness(t *testing.T) {
	dir := t.TempDir()
	binary, err := testenv.Build(dir)
	require.NoError(t, err)
	tiny := options{Binary: binary, Megabytes: 0.3, Copies: 1, Key: "id", Rounds: 1, Duration: 20 * time.Millisecond}
	report := func(t *testing.T, o options) string {
		var out strings.Builder
		require.NoError(t, run(t.Context(), o, &out))
		return out.String()
	}
	write := func(name, text string) string {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644))
		return filepath.Join(dir, name)
	}
	data := write("t.ndjson", `{"id":1}`+"\n"+`{"id":2}`+"\n")

	t.Run("all peers agree, and the chart is drawn", func(t *testing.T) {
		if _, err := testenv.PostgresTool("initdb"); err != nil {
			testenv.Missing(t, "%v", err)
		}
		o := tiny
		o.Generate, o.Parts, o.Peers = []string{"orders"}, []string{"queries", "lookups"}, []string{"postgres", "duckdb"}
		o.Only = []string{"point-id", "range", "common-value", "by-month", "latest", "substring-anywhere"}
		o.Charts = dir
		text := report(t, o)
		assert.Equal(t, 16, strings.Count(text, "| met |")+strings.Count(text, "| **missed** |"), "every target is measured:\n%s", text)

		svg, err := os.ReadFile(filepath.Join(dir, "performance-orders.svg"))
		require.NoError(t, err)
		assert.NoError(t, xml.Unmarshal(svg, new(struct{})))
		assert.NotContains(t, string(svg), "NaN")
	})
	t.Run("different rows fail the run, and loads are kept", func(t *testing.T) {
		o := tiny
		o.Data, o.Peers, o.Parts, o.Keep = []string{data}, []string{"duckdb"}, []string{"queries"}, filepath.Join(dir, "kept")
		o.Workload = write("wrong.json", `[{"name":"n", "jpathpg":"select count(*) from t", "duckdb":"select 3"}]`)
		require.ErrorContains(t, run(t.Context(), o, new(bytes.Buffer)), `DuckDB, the file gives "3" but jpathpg, first run gives "2"`)
		o.Parts = []string{"build"}
		assert.Contains(t, report(t, o), "DuckDB, JSON column (from an earlier run)")
	})
	t.Run("TPC-H's queries give PostgreSQL's rows", func(t *testing.T) {
		if _, err := testenv.PostgresTool("initdb"); err != nil {
			testenv.Missing(t, "%v", err)
		}
		o := tiny
		o.Parts, o.ScaleFactor = []string{"tpch"}, 0.005
		assert.Contains(t, report(t, o), "| Q22 |")
	})
	t.Run("scale", func(t *testing.T) {
		o := tiny
		o.Data, o.Large, o.Parts = []string{data}, write("large.ndjson", strings.Repeat(`{"id":1}`+"\n", 20)), []string{"scale"}
		o.Workload = write("one.json", `[{"name":"n", "kind":"selective", "jpathpg":"select count(*) from t where doc @> '{\"id\":2}'"}]`)
		assert.Contains(t, report(t, o), "| scan time, larger over smaller | at most 11× |")
	})
}

func TestRefereeSeesThroughLayoutOnly(t *testing.T) {
	r := referee{}
	require.NoError(t, r.check("q", "a", rows{{`{"b": 1, "a": 2}`, "0.33333333333333333333"}, {"x", null}}, false))
	assert.NoError(t, r.check("q", "b", rows{{"x", null}, {`{"a":2,"b":1}`, "0.3333333333333333"}}, false))
	assert.Error(t, r.check("q", "b", rows{{"x", ""}, {`{"a":2,"b":1}`, "0.3333333333333333"}}, false))
	assert.Error(t, r.check("q", "b", rows{{"x", null}}, false))
	require.NoError(t, r.check("sorted", "a", rows{{"9007199254740992"}, {"9007199254740993"}}, true))
	assert.Error(t, r.check("sorted", "b", rows{{"9007199254740993"}, {"9007199254740992"}}, true))
}

func TestStatistics(t *testing.T) {
	assert.Equal(t, 3.0, sample{9, 1, 3}.median())
	assert.Equal(t, 2.5, sample{9, 1, 3, 2}.median())
	assert.InDelta(t, 10, sample{1, 100}.geometricMean(), 1e-9)
	assert.True(t, math.IsNaN(sample{}.median()) && math.IsNaN(sample{}.geometricMean()))
	assert.Equal(t, []string{"0.0123 ms", "100 ms", "1,235 s", ""}, []string{duration(12.34e-6), duration(0.09999), duration(1234.6), duration(unknown)})
}

func TestGeneratedDataIsSeeded(t *testing.T) {
	for name, kind := range generators {
		var small, large bytes.Buffer
		require.NoError(t, kind.Write(&small, 50_000))
		require.NoError(t, kind.Write(&large, 200_000))
		assert.True(t, bytes.HasPrefix(large.Bytes(), small.Bytes()), name)
		for line := range bytes.Lines(large.Bytes()) {
			require.True(t, json.Valid(line), "%s: %s", name, line)
		}
	}
}

func TestCopiesKeepReferencesWithinACopy(t *testing.T) {
	const line = `{"id":"0007498e-ddd1-0048-bc43-bf238e4b3f01","self":"X/0007498e-ddd1-0048-bc43-bf238e4b3f01"}`
	var out strings.Builder
	require.NoError(t, generate.Copies(&out, []byte(line), 2))
	assert.Equal(t, line+"\n"+strings.ReplaceAll(line, "0007498e", "9e30303f")+"\n", out.String())
}
