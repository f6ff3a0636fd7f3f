package integration

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

func TestTidyThroughPostgres(t *testing.T) {
	const ann = `{"user":"ann","n":"9","a":[{"s":"x","v":1},{"s":"y","v":2}],"only":[1]}` + "\n"
	one := serveSidecar(t, writeFile(t, t.TempDir(), "t.ndjson", strings.Repeat(ann, 2000)))
	two := serveSidecar(t, writeFile(t, t.TempDir(), "t.ndjson", `{"user":"bo","n":"nine","a":[{"s":"x","v":4}]}`))
	h := newHost(t, testenv.NewPostgres(t, "jit=off"), "host", foreignCollation)
	before := h.inventory()
	h.attach(one)
	const sums = "select root_user, sum(v) from jpath_tidy.t__a where s <> 'y' group by 1"
	require.Equal(t, "ann|2000", h.value(sums))
	require.Regexp(t, `sum\(v\) FROM tidy.t__a WHERE .*s <> .* GROUP BY`, h.shipped(sums)[0])
	require.Equal(t, "10", h.value("select max(n) + 1 from jpath_tidy.t"))

	said := h.attach(one, two)
	require.Contains(t, said, `"jpath_tidy"."t__only" is left out`)
	require.Contains(t, said, `"jpath_tidy"."t" lacks the columns that the sidecars do not all have with one type, such as "n"`)
	require.Equal(t, []string{"ann|6000", "bo|4"}, h.rows("select user_, sum(v) from jpath_tidy.t join jpath_tidy.t__a a on _parent = t._id group by 1 order by 1"))
	require.Equal(t, "4001", h.value("select count(distinct _id) from jpath_tidy.t__a"))
	h.run("detach", nil)
	require.Equal(t, before, h.inventory())
}
