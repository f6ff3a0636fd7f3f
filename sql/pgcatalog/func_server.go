package pgcatalog

import (
	"fmt"
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

func declareSizes() {
	declareOfRelation(func(_ *Catalog, r *Relation, rest []value) any {
		return choose(len(rest) == 0 || rest[0].Text() == "main", r.size().Bytes, 0)
	}, "pg_relation_size(regclass) int8", "pg_relation_size(regclass text) int8", "pg_table_size(regclass) int8")
	declareOfRelation(func(_ *Catalog, r *Relation, _ []value) any { return r.size().IndexBytes }, "pg_indexes_size(regclass) int8")
	declareOfRelation(func(_ *Catalog, r *Relation, _ []value) any { return r.totalBytes() }, "pg_total_relation_size(regclass) int8")
	declareOfRelation(func(_ *Catalog, r *Relation, _ []value) any { return max(r.size().Rows, 0) }, "pg_stat_get_live_tuples(oid) int8")
	// Scans are not counted.
	declareTotal(func(*Catalog, []value) any { return nil }, "pg_stat_get_numscans(oid) int8")
	for _, kind := range []objectKind{databases, tablespaces} {
		for _, by := range []string{"name", "oid"} {
			declare(func(c *Catalog, args []value) (any, error) {
				if _, found, err := kind.find(c, args[0]); !found {
					return nil, err
				}
				var total int64
				for _, r := range c.objects.Relations {
					if r.Kind != View {
						total += r.totalBytes()
					}
				}
				return total, nil
			}, fmt.Sprintf("pg_%s_size(%s) int8", kind.name, by))
		}
	}
}

func (r *Relation) totalBytes() int64 {
	size := r.size()
	return size.Bytes + size.IndexBytes
}

// encodings are in the order of their numbers.
var encodings = strings.Fields(`SQL_ASCII EUC_JP EUC_CN EUC_KR EUC_TW EUC_JIS_2004 UTF8 MULE_INTERNAL LATIN1 LATIN2 LATIN3 LATIN4 LATIN5
	LATIN6 LATIN7 LATIN8 LATIN9 LATIN10 WIN1256 WIN1258 WIN866 WIN874 KOI8R WIN1251 WIN1252 ISO_8859_5 ISO_8859_6 ISO_8859_7 ISO_8859_8
	WIN1250 WIN1253 WIN1254 WIN1255 WIN1257 KOI8U SJIS BIG5 GBK UHC GB18030 JOHAB SHIFT_JIS_2004`)

var keywordCategories = map[string]string{
	"U": "unreserved", "C": "unreserved (cannot be function or type name)", "T": "reserved (can be function or type name)", "R": "reserved",
}

func declareServerFacts() {
	declareTotal(func(_ *Catalog, args []value) any {
		if n := args[0].Int(); n >= 0 && n < int64(len(encodings)) {
			return encodings[n]
		}
		return ""
	}, "pg_encoding_to_char(int4) name")
	plain := strings.NewReplacer("_", "", "-", "")
	declareTotal(func(_ *Catalog, args []value) any {
		return slices.IndexFunc(encodings, func(name string) bool { return strings.EqualFold(plain.Replace(name), plain.Replace(args[0].Text())) })
	}, "pg_char_to_encoding(name) int4")
	declareTotal(func(c *Catalog, _ []value) any {
		return choose(slices.Contains(c.objects.Schemas, tempSchema), schemaOID(tempSchema), 0)
	}, "pg_my_temp_schema() oid")
	declareTotal(func(*Catalog, []value) any { return false }, "pg_is_other_temp_schema(oid) bool", "row_security_active(oid) bool")
	declareTotal(func(*Catalog, []value) any { return "" }, "pg_tablespace_location(oid) text")
	declareTotal(func(*Catalog, []value) any { return false }, "pg_jit_available() bool")
	declare(func(*Catalog, []value) (any, error) {
		return nil, pgtypes.Errorf(pgtypes.ObjectNotInPrerequisiteState, "recovery is not in progress")
	}, "pg_is_wal_replay_paused() bool")[0].Volatility = functions.Volatile
	// Nothing waits for a lock.
	declareTotal(func(*Catalog, []value) any { return pgtypes.NewList(nil) }, "pg_blocking_pids(int4) _int4")
	declareSet("pg_get_keywords() record", "word:text catcode:char barelabel:bool catdesc:text baredesc:text", func(_ []value, add adder) {
		var rows [][]any
		for _, line := range facts("keywords.txt") {
			for _, word := range line[2:] {
				bare := line[1] == "t"
				rows = append(rows, []any{word, line[0], bare, keywordCategories[line[0]], choose(bare, "can be bare label", "requires AS")})
			}
		}
		slices.SortFunc(rows, func(a, b []any) int { return strings.Compare(a[0].(string), b[0].(string)) })
		for _, row := range rows {
			add(row...)
		}
	})
}
