package files

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/table"
)

func TestRotationUnderAScan(t *testing.T) {
	text, want := lines(0, 2000)
	copyTruncate := func(s *site, then string) {
		s.write("app.json.1", text)
		require.NoError(t, os.Truncate(s.path("app.json"), 0))
		s.append("app.json", then)
	}
	for name, rotate := range map[string]func(*site){
		"create": func(s *site) {
			require.NoError(t, os.Rename(s.path("app.json"), s.path("app.json.1")))
			s.write("app.json", "{}\n")
		},
		"compress": func(s *site) {
			s.write("app.json.1.gz", gzipped(text))
			require.NoError(t, os.Remove(s.path("app.json")))
		},
		"copytruncate":        func(s *site) { copyTruncate(s, "{}\n") },
		"a hole is left":      func(s *site) { copyTruncate(s, strings.Repeat("\x00", len(text))+"{}\n") },
		"an empty file grows": func(s *site) { s.append("app.json.new", "{}\n") },
	} {
		for _, begun := range []bool{false, true} {
			s := newScanningSite(t)
			s.write("app.json", text)
			s.write("app.json.new", "")
			snapshot, err := s.oneOff("app.json*").Snapshot(t.Context())
			require.NoError(t, err)
			if begun {
				_, err = snapshot.Estimate(t.Context(), nil)
				require.NoError(t, err)
			}
			rotate(s)
			got, _, err := scan(snapshot, table.Request{Columns: []table.Column{docColumn}})
			snapshot.Release()
			require.NoError(t, err, name)
			require.Equal(t, want, got, name)
		}
	}
}
