import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Serves visitors one after another, and leaks. docs/walkthrough.md finds out why. */
public final class Shop {
    public static void main(String[] args) {
        int visitors = Integer.parseInt(args[0]);
        Catalog catalog = new Catalog(30_000);
        for (int visitor = 0; visitor < visitors; visitor++) {
            serve(visitor, catalog);
        }
        report(visitors, catalog);
    }

    private static void serve(int visitor, Catalog catalog) {
        try (Cart cart = new Cart("visitor-" + visitor, catalog)) {
            cart.add(visitor % 10);
        }
    }

    private static void report(int visitors, Catalog catalog) {
        System.out.println("Served " + visitors + " visitors from " + catalog.products.size() + " products");
    }
}

/** Large, and no leak. */
final class Catalog {
    final Map<Integer, Product> products = new HashMap<>();
    final List<PriceListener> listeners = new ArrayList<>();

    Catalog(int size) {
        for (int id = 0; id < size; id++) {
            products.put(id, new Product("Product " + id, 100 + id));
        }
    }
}

record Product(String title, int cents) {}

interface PriceListener {
    void priceChanged(Product product);
}

final class Cart implements PriceListener, AutoCloseable {
    private final String visitor;
    private final Catalog catalog;
    private final List<Product> items = new ArrayList<>(4);
    private final byte[] page = new byte[2_000];
    private boolean closed;

    Cart(String visitor, Catalog catalog) {
        this.visitor = visitor;
        this.catalog = catalog;
        catalog.listeners.add(this);
    }

    void add(int id) {
        items.add(catalog.products.get(id));
    }

    @Override
    public void priceChanged(Product product) {
        if (!closed && items.contains(product)) {
            System.out.println("Tell " + visitor + " the new price of " + product.title());
        }
    }

    @Override
    public void close() {
        closed = true;
    }
}
