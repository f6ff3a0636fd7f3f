package fdw

import (
	"fmt"
	"slices"
	"strings"
)

// sidecarDatabase is the name by which a sidecar is asked for its one database.
const sidecarDatabase = "jpathpg"

// ownership is the privilege to change or drop what an earlier run made.
const ownership = "the role that ran attach, or a superuser"

// An option is one of a server, a foreign table or its column.
type option struct {
	name, value string // an empty value stands for no option
	// tunable means that the value is only the first, and the user may change it.
	tunable bool
}

// tuning is what a new server starts with.
var tuning = []option{
	{"use_remote_estimate", "true", true},
	{"async_capable", "true", true},
	{"fetch_size", "5000", true},
	{"batch_size", "1000", true},
	// A row is most often a document, which PostgreSQL must parse. The default is far too low for that.
	{"fdw_tuple_cost", "0.5", true},
	// With these, a host that has vanished is an error within a minute.
	{"connect_timeout", connectSeconds, true},
	{"keepalives_idle", "30", true},
	{"keepalives_interval", "10", true},
	{"keepalives_count", "3", true},
	{"tcp_user_timeout", "60000", true},
}

// A server is a foreign server.
type server struct {
	name    name
	sidecar *sidecar
	options []option
}

func (k *kit) serverOf(s *sidecar) string { return fmt.Sprintf("%s_%d", k.Schema, s.number) }

// servers returns first the one through which the functions ask, and then one for each sidecar's tables.
func (k *kit) servers(sidecars []*sidecar) []server {
	newServer := func(called string, s *sidecar, settings string) server {
		return server{name{name: called}, s, append([]option{
			{name: "host", value: s.host}, {name: "port", value: s.port}, {name: "dbname", value: sidecarDatabase},
			{name: "sslmode", value: k.SSLMode}, {name: "sslrootcert", value: k.SSLRootCert},
			{name: "options", value: settings}, {name: "extensions", value: "postgres_fdw"},
		}, tuning...)}
	}
	servers := []server{newServer(k.Schema+"_functions", sidecars[0], "-c jpath.functions_only=on")}
	for _, s := range sidecars {
		settings := fmt.Sprintf("-c jpath.shard=%d/%d", s.shard.Number, s.shard.Of)
		if k.db.collates {
			settings += " -c jpath.client_collates=on"
		}
		servers = append(servers, newServer(k.serverOf(s), s, settings))
	}
	return servers
}

// optionClause returns the clause that turns the options in force, as name=value, into those wanted, or "".
// With none in force, it also suits CREATE.
func optionClause(have []string, want ...option) string {
	var changes []string
	for _, o := range want {
		i := slices.IndexFunc(have, func(entry string) bool { return strings.HasPrefix(entry, o.name+"=") })
		switch {
		case i < 0 && o.value != "":
			changes = append(changes, o.name+" "+literal(o.value))
		case i < 0 || o.tunable || have[i] == o.name+"="+o.value:
		case o.value == "":
			changes = append(changes, "DROP "+o.name)
		default:
			changes = append(changes, "SET "+o.name+" "+literal(o.value))
		}
	}
	if changes == nil {
		return ""
	}
	return " OPTIONS (" + strings.Join(changes, ", ") + ")"
}

func (k *kit) defineServers(servers []server) {
	for _, s := range servers {
		if old := k.db.object("server", s.name); old == nil {
			k.add("creating the server "+s.name.String(), "USAGE on the foreign-data wrapper postgres_fdw",
				fmt.Sprintf("CREATE SERVER %s FOREIGN DATA WRAPPER postgres_fdw%s", s.name, optionClause(nil, s.options...)),
				k.markAs("SERVER", s.name))
		} else if clause := optionClause(old.options, s.options...); clause != "" {
			k.add("changing the server "+s.name.String(), ownership, "ALTER SERVER "+s.name.String()+clause)
		}
		k.mapUsers(s.name)
	}
}

// mapUsers maps PUBLIC, whose password only the server's owner can read. As nobody else
// has USAGE on the server, the grants on the tables decide what a role can reach.
func (k *kit) mapUsers(server name) {
	create := fmt.Sprintf("CREATE USER MAPPING FOR PUBLIC SERVER %s OPTIONS (user %s, ", server, literal(k.User))
	needs := ownership
	if k.Password == "" {
		create, needs = create+"password_required 'false')", "a superuser, since the sidecar has no password"
	} else {
		// An error is raised anew, without the context that would quote the password.
		create = block("EXECUTE %s || quote_literal(current_setting('%s')) || ')';\n"+
			"EXCEPTION WHEN OTHERS OR query_canceled THEN\n  RAISE USING ERRCODE = SQLSTATE, MESSAGE = SQLERRM;", literal(create+"password "), passwordSetting)
	}
	var statements []string
	if k.db.object("server", server) != nil {
		statements = append(statements, dropMapping(server))
	}
	k.add("mapping users on the server "+server.String(), needs, append(statements, create)...)
}

func dropMapping(server name) string {
	return "DROP USER MAPPING IF EXISTS FOR PUBLIC SERVER " + server.String()
}

// dropServers drops those of earlier runs that are not to be kept.
func (k *kit) dropServers(kept []server) {
	for _, o := range k.db.made {
		if o.kind == "server" && !slices.ContainsFunc(kept, func(s server) bool { return s.name == o.name }) {
			k.add("dropping the server "+o.name.String(), ownership, dropMapping(o.name), "DROP SERVER "+o.name.String())
		}
	}
}

// reachServers fails the run if PostgreSQL, on its own host, cannot connect where attach could.
func (k *kit) reachServers(servers []server) {
	for _, s := range servers[1:] {
		k.add("connecting from PostgreSQL to the sidecar "+s.sidecar.address, "EXECUTE on dblink's functions",
			block("EXECUTE 'SELECT FROM ' || %s || %s;", dblinkSchema,
				literal(fmt.Sprintf(".dblink(%s::text, 'SELECT 1'::text) AS t(one int)", literal(s.name.name)))))
	}
}
