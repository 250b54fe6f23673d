import com.sun.management.HotSpotDiagnosticMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.util.List;
import javax.persistence.Entity;
import javax.persistence.Id;
import javax.persistence.ManyToOne;
import javax.persistence.OneToMany;
import org.hibernate.Session;
import org.hibernate.cfg.Configuration;

/** Loads rows into one Hibernate session until it has about so many objects: {@code LongSession OBJECTS DUMP}. */
public final class LongSession {
    private static final int OBJECTS_AN_INVOICE = 58;
    private static final int LINES_AN_INVOICE = 3;
    private static final int INVOICES_A_CUSTOMER = 10;

    static Session session;

    private LongSession() {}

    @Entity(name = "Customer")
    public static class Customer {
        @Id Long id;
        String name;
        String city;
    }

    @Entity(name = "Invoice")
    public static class Invoice {
        @Id Long id;
        LocalDate issued;
        String state;
        @ManyToOne Customer customer;
        @OneToMany(mappedBy = "invoice") List<Line> lines;
    }

    @Entity(name = "Line")
    public static class Line {
        @Id Long id;
        String article;
        BigDecimal price;
        int quantity;
        @ManyToOne Invoice invoice;
    }

    public static void main(String[] arguments) throws IOException {
        long invoices = Math.max(Long.parseLong(arguments[0]) / OBJECTS_AN_INVOICE, INVOICES_A_CUSTOMER);
        long customers = invoices / INVOICES_A_CUSTOMER;
        session = new Configuration()
                .addAnnotatedClass(Customer.class)
                .addAnnotatedClass(Invoice.class)
                .addAnnotatedClass(Line.class)
                .setProperty("hibernate.connection.url", "jdbc:h2:mem:shop;LAZY_QUERY_EXECUTION=1")
                .buildSessionFactory()
                .openSession();
        session.beginTransaction();
        load("Customer", customers, "'customer ' || x name, 'city ' || mod(x, 500) city");
        load("Invoice", invoices, "dateadd(day, mod(x, 3000), date '2015-01-01') issued, 'paid' state, "
                + "1 + mod(x * 7919, " + customers + ") customer_id");
        load("Line", invoices * LINES_AN_INVOICE, "'article ' || mod(x * 31, 20000) article, "
                + "mod(x, 9000) * 0.01 price, mod(x, 7) quantity, "
                + "1 + mod(x * 7919, " + invoices + ") invoice_id");
        ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class).dumpHeap(arguments[1], true);
        System.exit(0);
    }

    /** The rows come from a view, so that the heap is the session's and not the database's. */
    private static void load(String entity, long rows, String columns) {
        String select = "select x id, " + columns + " from system_range(1, " + rows + ")";
        session.createNativeQuery("create view " + entity + " as " + select).executeUpdate();
        session.createQuery("from " + entity).setHibernateFlushMode(org.hibernate.FlushMode.MANUAL).list();
    }
}
