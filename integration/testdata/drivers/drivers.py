"""Uses the table orders through the Python driver that the argument names. See drivers_test.go."""

import asyncio
import io
import json
import os
import sys
from datetime import datetime, timezone
from decimal import Decimal

COUNT = 5000
COLUMNS = ["at", "buyer_name", "id", "items", "paid", "total", "doc"]
TABLES = "select table_schema from information_schema.tables where table_name = {0} order by 1"
COLUMNS_OF = "select column_name from information_schema.columns where table_schema = {0} and table_name = 'orders' order by ordinal_position"
MATCH = "select at, buyer_name, id, items, paid, total from flat.orders where jpath_match(doc, {0}) and id < {1}"
IDS = "select id from flat.orders"


def equal(got, want):
    assert got == want, f"got {got!r}, want {want!r}"


def query(n):
    return f"/items//sku/sku{n}"


def order(n):
    at = datetime(2024, 5, 1, 12, 0, n, tzinfo=timezone.utc)
    return (at, f"Zoë {n}", n, [{"sku": f"sku{n}"}], n % 2 == 0, Decimal(f"{n}.25"))


def failure(action):
    try:
        action()
    except Exception as error:
        return error
    raise AssertionError("no error")


def paged(cursor):
    return [row[0] for page in iter(lambda: cursor.fetchmany(300), []) for row in page]


def use_dbapi(connection, sqlstate):
    cursor = connection.cursor()
    cursor.execute(TABLES.format("%s"), ["orders"])
    equal(cursor.fetchall(), [("flat",), ("public",), ("tidy",)])
    cursor.execute(COLUMNS_OF.format("%s"), ["flat"])
    equal([name for name, in cursor], COLUMNS)
    for n in range(8):
        cursor.execute(MATCH.format("%s", "%s"), [query(n), 10])
        equal(cursor.fetchall(), [order(n)])
    cursor.execute("select id from flat.orders where at = %s and total < %s and paid = %s and id = any(%s)", [order(2)[0], Decimal(9), True, [1, 2]])
    equal(cursor.fetchall(), [(2,)])
    with connection.cursor("pages") as named:
        named.execute(IDS)
        equal(paged(named), list(range(COUNT)))
    equal(sqlstate(failure(lambda: cursor.execute(MATCH.format("%s", "%s"), ["/(", 10]))), "42601")
    equal(sqlstate(failure(lambda: cursor.execute("select 1"))), "25P02")
    connection.rollback()
    cursor.execute("select count(*) from orders")
    equal(cursor.fetchone(), (COUNT,))


def use_psycopg2():
    import psycopg2

    connection = psycopg2.connect("")
    use_dbapi(connection, lambda error: error.pgcode)
    out = io.StringIO()
    connection.cursor().copy_expert("copy (select id, buyer_name from flat.orders where id = 3) to stdout csv header", out)
    equal(out.getvalue(), "id,buyer_name\n3,Zoë 3\n")
    connection.rollback()
    connection.set_session(isolation_level="serializable", readonly=True)
    connection.cursor().execute("select count(*) from orders where jpath_match(doc, '/items/sku')")
    assert "'/items//sku'" in connection.notices[-1], connection.notices
    connection.reset()


def use_psycopg():
    import psycopg
    from psycopg.types import TypeInfo
    from psycopg.types.json import Jsonb

    connection = psycopg.connect("")
    use_dbapi(connection, lambda error: error.sqlstate)
    equal(connection.execute(MATCH.format("%b", "%b"), [query(3), 10], binary=True).fetchall(), [order(3)])
    equal(connection.execute("select count(*) from orders where doc @> %s", [Jsonb({"id": 4})]).fetchone(), (1,))
    equal(TypeInfo.fetch(connection, "jsonb").array_oid, 3807)
    with connection.pipeline():
        cursors = [connection.execute(MATCH.format("%s", "%s"), [query(n), 10]) for n in range(8)]
    equal([cursor.fetchone() for cursor in cursors], [order(n) for n in range(8)])
    equal(sum(1 for _ in connection.cursor().stream(IDS)), COUNT)


async def asyncpg_session():
    import asyncpg

    connection = await asyncpg.connect()
    await connection.set_type_codec("jsonb", encoder=json.dumps, decoder=json.loads, schema="pg_catalog")
    equal([row[0] for row in await connection.fetch(TABLES.format("$1"), "orders")], ["flat", "public", "tidy"])
    equal([row[0] for row in await connection.fetch(COLUMNS_OF.format("$1"), "flat")], COLUMNS)
    for n in range(8):
        equal([tuple(row) for row in await connection.fetch(MATCH.format("$1", "$2"), query(n), 10)], [order(n)])
    # An array type makes asyncpg read the catalog with a recursive query.
    equal(await connection.fetchval("select array_agg(total order by id) from flat.orders where id = any($1)", [1, 2]), [Decimal("1.25"), Decimal("2.25")])
    async with connection.transaction():
        equal([row[0] async for row in connection.cursor(IDS, prefetch=300)], list(range(COUNT)))
    try:
        async with connection.transaction():
            await connection.fetch(MATCH.format("$1", "$2"), "/(", 10)
        raise AssertionError("no error")
    except asyncpg.PostgresError as error:
        equal(error.sqlstate, "42601")
    await connection.reset()  # as a pool does
    equal(await connection.fetchval("select count(*) from orders"), COUNT)
    await connection.close()


def use_asyncpg():
    asyncio.run(asyncpg_session())


def use_odbc():
    import pyodbc

    address = "Driver={{PostgreSQL Unicode}};Server={PGHOST};Port={PGPORT};Database={PGDATABASE};Uid={PGUSER};Pwd={PGPASSWORD}".format(**os.environ)
    for options in ["", ";UseDeclareFetch=1;Fetch=300"]:
        connection = pyodbc.connect(address + ";BoolsAsChar=0" + options)
        cursor = connection.cursor()
        equal(sorted(row.table_schem for row in cursor.tables(table="orders", schema="%")), ["flat", "public", "tidy"])
        columns = [(row.column_name, row.type_name) for row in cursor.columns(table="orders", schema="flat")]
        equal(columns, list(zip(COLUMNS, ["timestamptz", "text", "int8", "jsonb", "bool", "numeric", "jsonb"])))
        equal(cursor.primaryKeys("orders", schema="flat").fetchall(), [])
        equal(cursor.foreignKeys(foreignTable="orders", foreignSchema="flat").fetchall(), [])
        equal(cursor.statistics("orders", schema="flat").fetchall(), [])
        for n in range(8):
            (row,) = cursor.execute(MATCH.format("?", "?"), query(n), 10).fetchall()
            equal((row.at.replace(tzinfo=timezone.utc), row.buyer_name, row.id, json.loads(row.items), row.paid, row.total), order(n))
        equal(paged(cursor.execute(IDS)), list(range(COUNT)))
        equal(failure(lambda: cursor.execute(MATCH.format("?", "?"), "/(", 10).fetchall()).args[0], "42601")
        equal(cursor.execute("select count(*) from orders").fetchval(), COUNT)  # the driver went back to a savepoint
        connection.rollback()
        connection.close()


def use_sqlalchemy():
    import pandas
    import sqlalchemy

    engine = sqlalchemy.create_engine("postgresql+psycopg2://")
    inspector = sqlalchemy.inspect(engine)
    assert {"flat", "public"} <= set(inspector.get_schema_names())
    equal(inspector.get_table_names(), ["orders"])
    equal(inspector.get_view_names("flat"), ["orders"])
    orders = sqlalchemy.Table("orders", sqlalchemy.MetaData(), schema="flat", autoload_with=engine)
    equal([(c.name, str(c.type)) for c in orders.c], list(zip(COLUMNS, ["TIMESTAMP", "TEXT", "BIGINT", "JSONB", "BOOLEAN", "NUMERIC", "JSONB"])))
    equal(orders.c.buyer_name.comment, "/buyer/name")
    equal([c.name for c in sqlalchemy.Table("orders", sqlalchemy.MetaData(), autoload_with=engine).c], ["doc"])
    equal(sorted(inspector.get_table_names("tidy")), ["orders", "orders__items"])
    equal(inspector.get_pk_constraint("orders", "tidy")["constrained_columns"], ["_id"])
    (key,) = inspector.get_foreign_keys("orders__items", "tidy")
    equal([key[part] for part in ["constrained_columns", "referred_schema", "referred_table", "referred_columns"]], [["_parent"], "tidy", "orders", ["_id"]])
    items = sqlalchemy.Table("orders__items", sqlalchemy.MetaData(), schema="tidy", autoload_with=engine)
    parents = items.metadata.tables["tidy.orders"]
    with engine.connect() as connection:
        equal(connection.execute(sqlalchemy.select(items.c.sku).join(parents).where(parents.c.id == 13)).scalar_one(), "sku3")
        for n in range(8):
            select = sqlalchemy.select(*list(orders.c)[:-1]).where(sqlalchemy.func.jpath_match(orders.c.doc, query(n)), orders.c.id < 10)
            equal([tuple(row) for row in connection.execute(select)], [order(n)])
        equal(failure(lambda: connection.execute(sqlalchemy.text("select 1 / 0"))).orig.pgcode, "22012")
    with engine.connect().execution_options(stream_results=True) as connection:
        equal([len(frame) for frame in pandas.read_sql(IDS, connection, chunksize=2000)], [2000, 2000, 1000])
    frame = pandas.read_sql_table("orders", engine, schema="flat")
    equal(list(frame.columns), COLUMNS)
    equal((len(frame), frame["total"].sum(), frame["at"].max().second), (COUNT, sum(range(COUNT)) + COUNT / 4, 59))
    equal(len(pandas.read_sql("select doc from orders where jpath_match(doc, %(q)s)", engine, params={"q": query(1)})), COUNT // 10)


def use_pgcli():
    from pgcli.completion_refresher import CompletionRefresher
    from pgcli.pgcompleter import PGCompleter
    from pgcli.pgexecute import PGExecute
    from pgspecial.main import PGSpecial
    from prompt_toolkit.document import Document

    executor, special, completer = PGExecute(database="postgres"), PGSpecial(), PGCompleter(smart_completion=True)
    for refresh in CompletionRefresher.refreshers.values():  # as its background thread does, which would swallow an error
        refresh(completer, executor)

    def offered(before, after=""):
        return [completion.text for completion in completer.get_completions(Document(before + after, len(before)), None)]

    def rows(text):
        (result,) = executor.run(text, special)
        return list(result[1])

    assert "orders" in offered("select * from flat.ord")
    assert "buyer_name" in offered("select buy", " from flat.orders")
    assert any(text.startswith("jpath_match(") for text in offered("select pg_catalog.jpath_m"))
    equal([row[0] for row in rows("\\d flat.orders")], COLUMNS)
    equal([row[1] for row in rows("\\dt")], ["orders"])
    equal(rows("select count(*) from orders"), [(COUNT,)])


globals()["use_" + sys.argv[1]]()
print("passed")
