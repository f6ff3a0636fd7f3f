package settings

import (
	"math"
	"strconv"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

var (
	seconds = units{{"d", 86_400}, {"h", 3600}, {"min", 60}, {"s", 1}, {"ms", 0.001}, {"us", 0.000001}}
	blocks  = units{{"TB", 1 << 27}, {"GB", 1 << 17}, {"MB", 1 << 7}, {blockUnit, 1}, {"kB", 1.0 / 8}, {"B", 1.0 / 8192}}
)

// blockUnit is the one unit that is not written after a number.
const blockUnit = "8kB"

// inert lists the settings that tune what jpathpg does not have, in groups of one form. Each is written name=default.
func inert() (list []*Setting) {
	count := func(u units, low int64) form { return integer(u, low, math.MaxInt32, nil) }
	for _, group := range []struct {
		form     form
		settings string
	}{
		{boolean(nil), `check_function_bodies=on escape_string_warning=on geqo=on jit=on row_security=on synchronize_seqscans=on
			parallel_leader_participation=on enable_async_append=on enable_bitmapscan=on enable_gathermerge=on enable_hashagg=on
			enable_hashjoin=on enable_incremental_sort=on enable_indexonlyscan=on enable_indexscan=on enable_material=on
			enable_memoize=on enable_mergejoin=on enable_nestloop=on enable_parallel_append=on enable_parallel_hash=on
			enable_partition_pruning=on enable_partitionwise_aggregate=off enable_partitionwise_join=off enable_seqscan=on
			enable_sort=on enable_tidscan=on`},
		{fraction(0, math.MaxFloat64), `seq_page_cost=1 random_page_cost=4 cpu_tuple_cost=0.01 cpu_index_tuple_cost=0.005
			cpu_operator_cost=0.0025 parallel_setup_cost=1000 parallel_tuple_cost=0.1`},
		{fraction(-1, math.MaxFloat64), "jit_above_cost=100000 jit_inline_above_cost=500000 jit_optimize_above_cost=500000"},
		{fraction(0, 1), "cursor_tuple_fraction=0.1 geqo_seed=0"},
		{fraction(1, 1000), "hash_mem_multiplier=2"},
		{fraction(1.5, 2), "geqo_selection_bias=2"},
		{fraction(0.001, 1e6), "recursive_worktable_factor=10"},
		{count(nil, 0), "geqo_generations=0 geqo_pool_size=0 gin_fuzzy_search_limit=0 tcp_keepalives_count=0"},
		{count(nil, 1), "from_collapse_limit=8 join_collapse_limit=8"},
		{count(nil, 2), "geqo_threshold=12"},
		{integer(nil, 1, 10, nil), "geqo_effort=5"},
		{integer(nil, 1, 10000, nil), "default_statistics_target=100"},
		{integer(nil, 0, 1000, nil), "effective_io_concurrency=1 maintenance_io_concurrency=10"},
		{integer(nil, 0, 1024, nil), "max_parallel_workers=8 max_parallel_workers_per_gather=2 max_parallel_maintenance_workers=2"},
		{count(milliseconds, 0), "client_connection_check_interval=0 tcp_user_timeout=0"},
		{count(seconds, 0), "tcp_keepalives_idle=0 tcp_keepalives_interval=0"},
		{count(kilobytes, 64), "gin_pending_list_limit=4MB"},
		{count(kilobytes, 1024), "maintenance_work_mem=64MB"},
		{count(blocks, 1), "effective_cache_size=4GB"},
		{integer(blocks, 100, math.MaxInt32/2, nil), "temp_buffers=8MB"},
		{integer(blocks, 0, math.MaxInt32/3, nil), "min_parallel_table_scan_size=8MB min_parallel_index_scan_size=512kB"},
		{enum("partition", "on", "off"), "constraint_exclusion=partition"},
		{enum("off", "on", "regress"), "force_parallel_mode=off"},
		{enum("auto", "force_generic_plan", "force_custom_plan"), "plan_cache_mode=auto"},
		{enum("local", "remote_write", "remote_apply", "on", "off"), "synchronous_commit=on"},
		{enum("pglz", "lz4"), "default_toast_compression=pglz"},
		{enum("none", "cache", "snapshot"), "stats_fetch_consistency=cache"},
		{enum("base64", "hex"), "xmlbinary=base64"},
		{enum("content", "document"), "xmloption=content"},
		// The dumps of other versions set these, always to their defaults.
		{boolean(nil).only(), "default_with_oids=off"},
		{count(milliseconds, 0).only(), "transaction_timeout=0"},
	} {
		for entry := range strings.FieldsSeq(group.settings) {
			name, value, _ := strings.Cut(entry, "=")
			list = append(list, &Setting{Name: name, Default: value, Description: noEffect, form: group.form})
		}
	}
	return list
}

// fraction is the form of a floating-point number.
func fraction(low, high float64) form {
	show := func(x float64) string { return strconv.FormatFloat(x, 'g', 6, 64) }
	return form{vartype: "real", parse: func(s *Setting, _ *Values, text string) (string, error) {
		x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
		if err != nil || math.IsNaN(x) {
			return "", invalid(s, text)
		}
		if x < low || x > high {
			return "", pgtypes.Errorf(pgtypes.InvalidParameterValue, "%s is outside the valid range for parameter %q (%s .. %s)", show(x), s.Name, show(low), show(high))
		}
		return show(x), nil
	}}
}
