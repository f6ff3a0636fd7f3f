package integration

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"
)

// A sower makes random documents in which no two scalars are alike, and notes where each is.
type sower struct {
	*rand.Rand
	steps  []any // the document's number, then keys and positions
	places map[string][]any
}

var sownKeys = []string{"a", "b", "user", "_id", "key", "value", "doc", "a_b", "it's", `"`, "0", "", "root_a", "more"}

func (s *sower) below(step any, depth int) any {
	s.steps = append(s.steps, step)
	defer func() { s.steps = s.steps[:len(s.steps)-1] }()
	object := map[string]any{}
	switch kind := s.IntN(12); {
	case depth == 0 || kind < 3 && len(s.steps) > 1 || kind == 0:
		n := len(s.places) + 1
		scalar := []any{n, strconv.Itoa(n), fmt.Sprint("w", n), n, nil}[s.IntN(5)]
		if scalar != nil {
			s.places[fmt.Sprint(scalar)] = slices.Clone(s.steps)
		}
		return scalar
	case kind < 6 && (len(s.steps) > 1 || kind == 1):
		array := make([]any, s.IntN(4))
		for i := range array {
			array[i] = s.below(i, depth-1)
		}
		return array
	case kind == 6: // wide, as a record or as a map
		for spread := []int{20, 200}[s.IntN(2)]; len(object) < 14; {
			if key := fmt.Sprint("k", s.IntN(spread)); !hasKey(object, key) {
				object[key] = s.below(key, min(depth-1, s.IntN(8)/7))
			}
		}
	default:
		for _, i := range s.Perm(len(sownKeys))[:s.IntN(4)] {
			if key := sownKeys[i%(len(sownKeys)/len(s.steps))]; !hasKey(object, key) {
				object[key] = s.below(key, depth-1)
			}
		}
	}
	return object
}

func hasKey(object map[string]any, key string) bool {
	_, ok := object[key]
	return ok
}

// Every scalar is in exactly one cell, whose column's path and whose row's keys lead back to its place.
func TestTidyHoldsEveryScalarOnce(t *testing.T) {
	for seed, options := range []string{"", "merge_threshold = 12", "merge_threshold = 6, segment_size = 4096", "k = 3", "guess = off"} {
		s := &sower{Rand: rand.New(rand.NewPCG(uint64(seed), 16)), places: map[string][]any{}}
		var docs []byte
		for n := range 60 {
			doc, err := json.Marshal(s.below(n+1, 4))
			require.NoError(t, err)
			docs = append(append(docs, doc...), '\n')
		}
		args := []string{writeFile(t, t.TempDir(), "file.ndjson", string(docs))}
		if option, value, _ := strings.Cut(strings.Split(options, ",")[0], " = "); option != "" {
			args, options = append(args, "--"+strings.ReplaceAll(option, "_", "-"), value), " with ("+options+")"
		}
		c := connect(t, serve(t, args...).DSN())
		c.exec("create table kept (doc jsonb)" + options)
		for part := range slices.Chunk(strings.Fields(string(docs)), 20) {
			c.exec("insert into kept select unnest($1::text[])::jsonb", part)
			c.exec("vacuum")
		}
		for _, name := range []string{"file", "kept"} {
			h := &harvest{c, map[string][]any{}}
			h.gather(name, nil)
			require.Equal(t, s.places, h.places, "%s%s", name, options)
		}
	}
}

// A harvest finds the scalars in a family of tables, and works out their places from the catalogs and the keys alone.
type harvest struct {
	*client
	places map[string][]any
}

// gather reads a table and those that refer to it. above has, by _id, the positions and map keys that lead to each row of its parent.
func (h *harvest) gather(table string, above map[int64][]any) {
	name := pgx.Identifier{"tidy", table}.Sanitize()
	kind := h.value("select obj_description($1::regclass)", name)
	comments := h.rows("select col_description(attrelid, attnum) from pg_attribute where attrelid = $1::regclass and attnum > 0 order by attnum", name)
	rows, _ := h.Query(h.t.Context(), "table "+name)
	ways := map[int64][]any{}
	for rows.Next() {
		cells, err := rows.Values()
		require.NoError(h.t, err)
		id := cells[0].(int64)
		way := []any{int(id)}
		if above != nil {
			way = slices.Clip(above[cells[1].(int64)])
			require.NotNil(h.t, way, "a row of %s has no parent", table)
		}
		if strings.Contains(kind, "each element") {
			way = append(way, int(cells[2].(int64)))
		} else if strings.Contains(kind, "each member") {
			way = append(way, cells[3])
		}
		require.Nil(h.t, ways[id], "%s has the _id %d twice", table, id)
		ways[id] = way
		for i, cell := range cells {
			path, _, _ := strings.Cut(comments[i], " (")
			switch {
			case cell == nil || path != "()" && path[0] != '/':
			case strings.Contains(comments[i], "of the document"):
				require.Equal(h.t, placeOf(path, way), h.places[fmt.Sprint(cell)], "%s %s", table, path)
			default:
				h.note(cell, placeOf(path, way))
			}
		}
	}
	require.NoError(h.t, rows.Err(), table)
	for _, child := range h.rows("select relname from pg_constraint k join pg_class c on c.oid = conrelid where confrelid = $1::regclass", name) {
		h.gather(child, ways)
	}
}

var pathSteps = regexp.MustCompile(`/("(?:[^"\\]|\\.)*"|[^/]*)`)

// placeOf fills in the open steps of a column's JPath.
func placeOf(path string, way []any) (place []any) {
	place, way = way[:1:1], way[1:]
	for _, step := range pathSteps.FindAllStringSubmatch(path, -1) {
		key := step[1]
		if key == "" || key == "IsNumeric" || key == "IsString" {
			place, way = append(place, way[0]), way[1:]
			continue
		}
		_ = json.Unmarshal([]byte(key), &key) // a bare word stays
		place = append(place, key)
	}
	return place
}

func (h *harvest) note(value any, place []any) {
	switch value := value.(type) {
	case nil:
	case map[string]any:
		for key, member := range value {
			h.note(member, append(slices.Clip(place), key))
		}
	case []any:
		for i, element := range value {
			h.note(element, append(slices.Clip(place), i))
		}
	default:
		require.Nil(h.t, h.places[fmt.Sprint(value)], "%v is in two cells", value)
		h.places[fmt.Sprint(value)] = place
	}
}
