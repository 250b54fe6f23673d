package shop;

import java.util.HashMap;
import java.util.Map;

/** Follows the catalog's prices until it is closed. */
public final class Cart implements AutoCloseable {
    private final Catalog catalog;
    private final Map<String, Integer> prices = new HashMap<>();

    public Cart(Catalog catalog) {
        this.catalog = catalog;
        catalog.addListener(this);
    }

    public void add(String product, int cents) {
        prices.put(product, cents);
    }

    void reprice(String product, int cents) {
        prices.replace(product, cents);
    }

    @Override
    public void close() {
        catalog.removeListener(this);
    }
}
