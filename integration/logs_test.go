package integration

import (
	"bytes"
	"encoding/json"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

// A fileCase is an entry of cases/files.json. Its Says and Error are prose, for which fileCaseWords has the patterns.
type fileCase struct {
	Arguments, Rows  []string
	SQL, Says, Error string
}

var fileCaseWords = map[string]string{
	"names b.log and its line 1; a directory table takes a .log that is mostly JSON": `b\.log", line 1,`,
	"that 1 line is left out":                  `leaves out 1 malformed document`,
	"that 3 values are read as strings":        `3 NaN or Infinity values are read as strings`,
	"names line 2":                             `nan\.jsonl", line 2,`,
	"that --rows '/Records/' gives the events": `--rows 't=/Records/'`,
}

// playFileCases runs the cases in order, but those about the typed schemas' guesses. The run returns the rows, all that was said, and whether it failed.
func playFileCases(t *testing.T, run func(c fileCase) (rows []string, said string, failed bool)) {
	var cases []fileCase
	require.NoError(t, json.Unmarshal(testenv.ReadShared(t, "cases/files.json"), &cases))
	for _, c := range cases {
		if strings.Contains(c.SQL, "tidy.") || strings.Contains(c.SQL, "flat.") && c.Says != "" {
			continue
		}
		rows, said, failed := run(c)
		require.Equal(t, c.Error != "", failed, "%v: %s", c.Arguments, said)
		require.ElementsMatch(t, c.Rows, rows, c.Arguments)
		if prose := c.Says + c.Error; prose != "" {
			require.Contains(t, fileCaseWords, prose)
			require.Regexp(t, fileCaseWords[prose], said)
		}
	}
}

func TestFileCasesByQuery(t *testing.T) {
	for _, useIndex := range []string{"on", "off"} {
		data := t.TempDir()
		playFileCases(t, func(c fileCase) ([]string, string, bool) {
			var said strings.Builder
			query := exec.Command(binary(t), slices.Concat([]string{"query", "-f", "csv", "--data-dir", data, "--set", "jpath.use_index=" + useIndex, c.SQL}, c.Arguments)...)
			query.Dir, query.Stderr = testenv.Shared(t, "cases/files"), &said
			out, err := query.Output()
			return strings.Split(strings.TrimSpace(string(out)), "\n")[1:], said.String(), err != nil
		})
	}
}

func TestFileCasesServed(t *testing.T) {
	data := t.TempDir()
	playFileCases(t, func(c fileCase) (rows []string, said string, failed bool) {
		args := slices.Clone(c.Arguments)
		name, path, _ := strings.Cut(args[len(args)-1], "=")
		args[len(args)-1] = name + "=" + filepath.Join(testenv.Shared(t, "cases/files"), path)
		s := serve(t, append(args, "--data-dir", data)...)
		client := connect(t, s.DSN())
		var answers [][]string
		for _, useIndex := range []string{"on", "off"} {
			client.exec("set jpath.use_index = " + useIndex)
			result := client.PgConn().ExecParams(t.Context(), c.SQL, nil, nil, nil, nil).Read()
			if rows, failed = nil, result.Err != nil; failed {
				said = result.Err.Error()
			}
			for _, row := range result.Rows {
				rows = append(rows, string(bytes.Join(row, []byte(","))))
			}
			answers = append(answers, rows)
		}
		require.Equal(t, answers[0], answers[1], c.Arguments)
		for _, notice := range client.notices {
			said += notice.Message
		}
		require.NoError(t, client.Close(t.Context()))
		require.NoError(t, s.Stop(syscall.SIGTERM))
		return rows, said + s.Log(), failed
	})
}

func TestFolderColumns(t *testing.T) {
	dir := t.TempDir()
	writeFile(t, dir, "Year=2024/city=S%C3%A3o%20Paulo/a.json", `{"n":1,"year":"own","_key":"k"}`)
	writeFile(t, dir, "Year=2025/city=100%/a.json", `{"n":2}`)
	writeFile(t, dir, "Year=2025/city=__HIVE_DEFAULT_PARTITION__/a.json", `{"n":3}`)
	writeFile(t, dir, "Year=x/a.json", `{"n":4}`)
	s := serve(t, "t="+dir)
	bothWays(t, s, func(t *testing.T, c *client) {
		require.Equal(t, []string{"2024|São Paulo", "2025|100%", "2025|", "x|"}, c.rows(`select t."Year", city from t order by doc->'n'`))
		require.Equal(t, []string{"2024|1", "2025|2", "x|1"}, c.rows("select year, count(*) from t group by year order by year"))
		require.Equal(t, "3", c.value("select doc->>'n' from t where year = $1 and city is null", "2025"))
		require.Equal(t, "x|4", c.value("select year, doc->>'n' from t join (values ('x')) v (year) using (year)"))
		c.fails("22P02", "select * from t where year::int = 2025")
		c.fails("42703", "select month from t")

		// Whatever else has the name comes first.
		require.Equal(t, "own|k|São Paulo", c.value("select year, _key, city from flat.t where n = 1"))
		require.Equal(t, "4", c.value("select (select count(*) from t where city = 'other') from (values ('other')) v (city)"))
		require.Contains(t, c.notices[len(c.notices)-1].Message, `"city" is that of the outer query`)
		require.Equal(t, "x", c.value("with y as (select year from t) select year from y where year in (select year from t where doc->>'n' = '4')"))
		require.Equal(t, "1", c.value("select 1 as city from t group by city"))
	})
	c := connect(t, s.DSN())
	for _, condition := range []string{"year < '2025'", "city like 'S%'", "year in ('2024', '2023')", "year not in ('2024', '2025')", "year between '2' and '2024' and city > 'A'", "year || city = '2025100%'", "not year <> 'x'", "_file ~ '=x/'"} {
		require.Contains(t, strings.Join(c.rows("explain analyze select doc from t where "+condition), "\n"), "Documents Read: 1\n", condition)
	}
}

func TestWhatIsLeftOutOrHiddenIsTold(t *testing.T) {
	dir := t.TempDir()
	writeFile(t, dir, "app/a.log", `{"log":"{\"n\":1}"}`)
	csv, top := writeFile(t, dir, "app/b.csv", "a,b\n1,2\n"), writeFile(t, dir, "c.csv", "a,b\n1,2\n")
	s := serve(t, dir)
	c := connect(t, s.DSN())
	require.Equal(t, "1", c.value("select count(*) from app"))
	require.Contains(t, c.notices[0].Message, csv)
	require.Equal(t, []string{"app|" + csv + "|t", "|" + top + "|t"}, c.rows("select table_name, file, may_hold_data from jpath_passed_over where reason like '%CSV%'"))
	c.exec("create foreign table u () server files options (path '" + dir + "/app/a.log', unwrap '/log', strict 'true')")
	require.Equal(t, "1", c.value("select log_n from flat.u"))
	require.Equal(t, "|/log", c.value("select suggested_rows, suggested_unwrap from jpath_tables where table_name = 'app'"))
	require.Eventually(t, func() bool { return strings.Contains(s.Log(), "--unwrap 'app=/log'") }, time.Minute, 10*time.Millisecond)
	require.Contains(t, s.Log(), "c.csv")
}
