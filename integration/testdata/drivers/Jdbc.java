import java.math.BigDecimal;
import java.sql.*;
import java.time.OffsetDateTime;
import java.util.*;

/** Uses the table orders through JDBC. See drivers_test.go. */
public class Jdbc {
    static final int COUNT = 5000;

    public static void main(String[] args) throws SQLException {
        Map<String, String> env = System.getenv();
        String url = "jdbc:postgresql://" + env.get("PGHOST") + ":" + env.get("PGPORT") + "/" + env.get("PGDATABASE");
        try (Connection connection = DriverManager.getConnection(url, env.get("PGUSER"), env.get("PGPASSWORD"))) {
            browse(connection);
            match(connection);
            page(connection);
            recover(connection);
        }
        System.out.println("passed");
    }

    static void equal(Object got, Object want) {
        if (!Objects.equals(got, want)) {
            throw new AssertionError("got " + got + ", want " + want);
        }
    }

    static List<String> column(ResultSet rows, String name) throws SQLException {
        List<String> values = new ArrayList<>();
        while (rows.next()) {
            values.add(rows.getString(name));
        }
        return values;
    }

    static void browse(Connection connection) throws SQLException {
        DatabaseMetaData meta = connection.getMetaData();
        equal(meta.getDatabaseMajorVersion(), 15);
        equal(column(meta.getCatalogs(), "TABLE_CAT").contains(connection.getCatalog()), true);
        equal(column(meta.getSchemas(), "TABLE_SCHEM").containsAll(List.of("flat", "public")), true);
        equal(connection.getSchema(), "public");
        equal(column(meta.getTables(null, "%", "orders", null), "TABLE_TYPE"), List.of("TABLE", "TABLE", "VIEW"));
        equal(column(meta.getColumns(null, "flat", "orders", "%"), "COLUMN_NAME"), List.of("at", "buyer_name", "id", "items", "paid", "total", "doc"));
        equal(column(meta.getColumns(null, "flat", "orders", "%"), "TYPE_NAME"), List.of("timestamptz", "text", "int8", "jsonb", "bool", "numeric", "jsonb"));
        equal(column(meta.getColumns(null, "flat", "orders", "buyer%"), "REMARKS"), List.of("/buyer/name"));
        equal(column(meta.getTypeInfo(), "TYPE_NAME").contains("jsonb"), true);
        equal(column(meta.getFunctions(null, "%", "jpath_match"), "FUNCTION_NAME").isEmpty(), false);
        equal(column(meta.getTablePrivileges(null, "flat", "orders"), "PRIVILEGE").contains("SELECT"), true);
        equal(meta.getSQLKeywords().isEmpty(), false);
        equal(meta.getMaxColumnNameLength(), 63);
        equal(meta.getDefaultTransactionIsolation(), connection.getTransactionIsolation());
        equal(column(meta.getPrimaryKeys(null, "tidy", "orders__items"), "COLUMN_NAME"), List.of("_id"));
        equal(column(meta.getImportedKeys(null, "tidy", "orders__items"), "FKCOLUMN_NAME"), List.of("_parent"));
        equal(column(meta.getImportedKeys(null, "tidy", "orders__items"), "PKTABLE_NAME"), List.of("orders"));
        equal(column(meta.getExportedKeys(null, "tidy", "orders"), "FKTABLE_NAME"), List.of("orders__items"));
        for (ResultSet none : List.of(meta.getPrimaryKeys(null, "flat", "orders"), meta.getImportedKeys(null, "flat", "orders"),
                meta.getExportedKeys(null, "public", "orders"), meta.getIndexInfo(null, "flat", "orders", false, true),
                meta.getBestRowIdentifier(null, "flat", "orders", 0, true), meta.getProcedures(null, "public", "%"))) {
            equal(none.next(), false);
        }
    }

    /** After five runs the driver switches to a named statement and to binary results. */
    static void match(Connection connection) throws SQLException {
        try (PreparedStatement query = connection.prepareStatement("select * from flat.orders where jpath_match(doc, ?) and id < ? and at >= ?")) {
            equal(query.getMetaData().getColumnTypeName(4), "jsonb");
            equal(query.getMetaData().getTableName(4), "orders");
            for (int n = 0; n < 8; n++) {
                query.setString(1, "/items//sku/sku" + n);
                query.setInt(2, 10);
                query.setObject(3, OffsetDateTime.parse("2024-05-01T14:00:00+02:00"));
                ResultSet rows = query.executeQuery();
                equal(rows.next(), true);
                equal(rows.getObject("at", OffsetDateTime.class), OffsetDateTime.parse("2024-05-01T12:00:0" + n + "Z"));
                equal(rows.getObject("buyer_name"), "Zo\u00eb " + n);
                equal(rows.getObject("id"), (long) n);
                equal(rows.getObject("items").toString(), "[{\"sku\": \"sku" + n + "\"}]");
                equal(rows.getObject("paid"), n % 2 == 0);
                equal(rows.getObject("total"), new BigDecimal(n + ".25"));
                equal(rows.next(), false);
            }
        }
    }

    static void page(Connection connection) throws SQLException {
        connection.setAutoCommit(false);
        connection.setReadOnly(true);
        try (PreparedStatement query = connection.prepareStatement("select id from flat.orders where id <> all (?)")) {
            query.setArray(1, connection.createArrayOf("int8", new Long[] {-1L, -2L}));
            query.setFetchSize(300);
            long n = 0;
            for (ResultSet rows = query.executeQuery(); rows.next(); n++) {
                equal(rows.getLong(1), n);
            }
            equal(n, (long) COUNT);
        }
    }

    static String failure(Statement statement, String sql) {
        try {
            statement.execute(sql);
            return "no error";
        } catch (SQLException e) {
            return e.getSQLState();
        }
    }

    static void recover(Connection connection) throws SQLException {
        try (Statement statement = connection.createStatement()) {
            Savepoint before = connection.setSavepoint();
            equal(failure(statement, "select count(*) from orders where jpath_match(doc, '/(')"), "42601");
            equal(failure(statement, "select 1"), "25P02");
            connection.rollback(before);
            equal(column(statement.executeQuery("select count(*) from orders"), "count"), List.of("" + COUNT));
            statement.setQueryTimeout(1);
            equal(failure(statement, "select pg_sleep(60)"), "57014");
            connection.rollback();
            equal(connection.isValid(20), true);
        }
    }
}
