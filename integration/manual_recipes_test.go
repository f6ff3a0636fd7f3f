package integration

import (
	"encoding/json"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

// A recipe is a block of the manual that has a JPath query on examples/shop.json, with its results.
type recipe struct {
	function, query string
	others          map[string]string // the spellings in jq and jsonpath
	gives           []any
}

func readRecipes(t *testing.T, page string) (recipes []recipe) {
	for _, block := range fencedBlock.FindAllStringSubmatch(page, -1) {
		if block[1] != "recipe" {
			continue
		}
		r := recipe{others: map[string]string{}}
		for line := range strings.Lines(block[2]) {
			name, text, _ := strings.Cut(line, " ")
			switch text = strings.TrimSpace(text); name {
			case "jq", "jsonpath":
				r.others[name] = text
			case "gives":
				r.gives = decodeAll(t, text)
			default:
				r.function, r.query = name, text
			}
		}
		recipes = append(recipes, r)
	}
	return recipes
}

func decodeAll(t *testing.T, texts ...string) (values []any) {
	require.NoError(t, json.Unmarshal([]byte("["+strings.Join(texts, ",")+"]"), &values))
	return values
}

// checkRecipes runs a page's recipes in each of their languages.
func checkRecipes(t *testing.T, page string) {
	recipes := readRecipes(t, page)
	if len(recipes) == 0 {
		return
	}
	const file = "../examples/shop.json"
	content, err := os.ReadFile(file)
	require.NoError(t, err)
	doc, s := string(content), serve(t, file)
	bothWays(t, s, func(t *testing.T, c *client) {
		for _, r := range recipes {
			got := decodeAll(t, c.rows("select to_jsonb(r) from shop, "+r.function+"(doc, $1) r", r.query)...)
			if r.function == "jpath_bind" {
				assert.ElementsMatch(t, r.gives, got, r.query)
			} else {
				assert.Equal(t, r.gives, got, r.query)
			}
			matches := c.rows("select 1 from shop where jpath_match(doc, $1)", r.query)
			assert.Equal(t, r.gives[0] != false, len(matches) == 1, r.query)
		}
	})
	spelling := func(t *testing.T, language string, run func(text string) []string) {
		for _, r := range recipes {
			if text, ok := r.others[language]; ok {
				assert.ElementsMatch(t, r.gives, decodeAll(t, run(text)...), text)
			}
		}
	}
	t.Run("jsonpath", func(t *testing.T) {
		c := connect(t, testenv.NewPostgres(t).DSN())
		spelling(t, "jsonpath", func(path string) []string { return c.rows("select jsonb_path_query($1, $2)", doc, path) })
	})
	t.Run("jq", func(t *testing.T) {
		jq := testenv.Tool(t, "jq")
		spelling(t, "jq", func(filter string) []string {
			cmd := exec.CommandContext(t.Context(), jq, "-c", filter)
			cmd.Stdin = strings.NewReader(doc)
			out, err := cmd.Output()
			require.NoError(t, err, filter)
			return strings.Split(strings.TrimSpace(string(out)), "\n")
		})
	})
}
