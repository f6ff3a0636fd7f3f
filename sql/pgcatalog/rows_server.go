package pgcatalog

import (
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// The OIDs of the objects that every server has. Those from 15,900 are jpathpg's own.
const (
	heapMethodOID        = 2
	internalLanguageOID  = 12
	defaultTablespaceOID = 1663
	jpathMethodOID       = 15900
	jpathClassOID        = 15901
	jpathFamilyOID       = 15902
	javascriptOID        = 15903
	fileWrapperOID       = 15904
	fileServerOID        = 15905
	extensionOID         = 15906
	deriveTriggerOID     = 15907
)

const (
	fileWrapper       = "json"
	defaultTablespace = "pg_default"
	utf8Encoding      = 6
)

func init() {
	system, owner := schemaOID(systemSchema), systemRoleOID
	fill("pg_namespace", "oid nspname nspowner nspacl", func(c *Catalog, add adder) {
		for _, name := range c.objects.Schemas {
			add(schemaOID(name), name, choose(name == publicSchema, publicOwnerOID, owner), when(name == publicSchema, list(publicGrants)))
		}
	})
	fill("pg_database", "oid datname datdba encoding datlocprovider datallowconn datconnlimit dattablespace datcollate datctype datfrozenxid", func(c *Catalog, add adder) {
		add(DatabaseOID, c.objects.Database, owner, utf8Encoding, "c", true, -1, defaultTablespaceOID, "C", "C", c.objects.Transaction)
	})
	fill("pg_authid", "oid rolname rolsuper rolinherit rolcanlogin rolconnlimit", func(c *Catalog, add adder) {
		for _, r := range c.objects.Roles {
			add(RoleOID(r.Name), r.Name, r.Admin, true, r.Login, -1)
		}
	})
	fill("pg_timezone_names", "name abbrev utc_offset is_dst", zoneRows)
	fill("pg_timezone_abbrevs", "abbrev utc_offset is_dst", abbreviationRows)

	fillFixed("pg_tablespace", "oid spcname spcowner", []any{defaultTablespaceOID, defaultTablespace, owner})
	fillFixed("pg_opfamily", "oid opfmethod opfname opfnamespace opfowner", []any{jpathFamilyOID, jpathMethodOID, "jsonb_ops", system, owner})
	fillFixed("pg_opclass", "oid opcmethod opcname opcnamespace opcowner opcfamily opcintype opcdefault",
		[]any{jpathClassOID, jpathMethodOID, "jsonb_ops", system, owner, jpathFamilyOID, pgtypes.JSONB.OID, true})
	fillFixed("pg_language", "oid lanname lanowner lanispl lanpltrusted",
		[]any{internalLanguageOID, "internal", owner}, []any{javascriptOID, "javascript", owner, true, true})
	fillFixed("pg_foreign_data_wrapper", "oid fdwname fdwowner", []any{fileWrapperOID, fileWrapper, owner})
	fillFixed("pg_foreign_server", "oid srvname srvowner srvfdw", []any{fileServerOID, FileServer, owner, fileWrapperOID})
	fill("pg_collation", "oid collname collnamespace collowner collprovider collisdeterministic collencoding collcollate collctype", func(_ *Catalog, add adder) {
		for _, c := range collations {
			own := c.locale != ""
			add(c.oid, c.name, system, owner, choose(own, "c", "d"), true, c.encoding, when(own, c.locale), when(own, c.locale))
		}
	})
}

type collation struct {
	oid          uint32
	name, locale string
	encoding     int
}

var collations = []collation{{100, "default", "", -1}, {950, "C", "C", -1}, {951, "POSIX", "POSIX", -1}, {12340, "ucs_basic", "C", utf8Encoding}}

func zoneRows(_ *Catalog, add adder) {
	now := time.Now()
	for _, name := range pgtypes.ZoneNames() {
		if zone, err := pgtypes.LoadZone(name); err == nil {
			abbreviation, seconds := now.In(zone).Zone()
			add(name, abbreviation, offset(seconds), now.In(zone).IsDST())
		}
	}
}

func abbreviationRows(_ *Catalog, add adder) {
	now := time.Now()
	pgtypes.EachAbbreviation(now, func(name string, seconds int, summer bool) {
		zone, _ := pgtypes.Abbreviation(name) // one that only stands for a zone has that zone's summers
		add(name, offset(seconds), summer || now.In(zone).IsDST())
	})
}

func offset(seconds int) value {
	return pgtypes.NewInterval(pgtypes.IntervalValue{Micros: int64(seconds) * 1e6})
}
