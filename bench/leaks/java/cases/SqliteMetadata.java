package cases;

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;

final class SqliteMetadata extends Workload {
    private final Connection connection;

    SqliteMetadata() throws SQLException {
        connection = DriverManager.getConnection("jdbc:sqlite::memory:");
    }

    @Override
    int requestsPerStep() {
        return 1_300;
    }

    @Override
    void serve(int request) throws SQLException {
        Statement statement;
        try (ResultSet tables = connection.getMetaData().getTables(null, null, "orders", null)) {
            statement = tables.getStatement();
        }
        if (fixed) {
            statement.close();
        }
    }
}
