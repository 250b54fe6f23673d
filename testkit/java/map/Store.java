import com.sun.management.HotSpotDiagnosticMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** A store that never forgets an order. It takes more orders before each dump: {@code Store FILE.hprof...}. */
public final class Store {
    private static final int ORDERS_A_DUMP = 20_000;

    static Store store;

    private final Map<Integer, Product> catalogue = new HashMap<>();
    private final List<Order> orders = new ArrayList<>();
    private final Category categories = Category.tree(9);
    private final Office office = new Office(new Desk(new Drawer(new Stapler(), new Ledger(new long[64]))));

    record Product(String name, byte[] picture) {}

    record Order(Product product, Double price, Coupon coupon) {}

    record Coupon(long code) {}

    record Category(Category left, Category right) {
        static Category tree(int depth) {
            return depth == 0 ? null : new Category(tree(depth - 1), tree(depth - 1));
        }
    }

    record Office(Desk desk) {}

    record Desk(Drawer drawer) {}

    record Drawer(Stapler stapler, Ledger ledger) {}

    record Stapler() {}

    record Ledger(long[] sums) {}

    private Store() {
        for (int id = 0; id < 100; id++) {
            byte[] picture = new byte[4_000];
            picture[0] = (byte) id;
            catalogue.put(id, new Product("secret product " + id, picture));
        }
    }

    private void takeOrders() {
        for (int id = 0; id < ORDERS_A_DUMP; id++) {
            orders.add(new Order(catalogue.get(id % 100), id + 0.5, id % 4 == 0 ? new Coupon(id) : null));
        }
    }

    public static void main(String[] files) throws IOException {
        store = new Store();
        for (String file : files) {
            store.takeOrders();
            ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class).dumpHeap(file, true);
        }
    }
}
