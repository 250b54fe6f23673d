package shop;

import java.util.ArrayList;
import java.util.List;

/** Tells its listeners when a price changes. */
public final class Catalog {
    private final List<Cart> listeners = new ArrayList<>();

    void addListener(Cart cart) {
        listeners.add(cart);
    }

    void removeListener(Cart cart) {
        listeners.remove(cart);
    }

    public void setPrice(String product, int cents) {
        listeners.forEach(cart -> cart.reprice(product, cents));
    }
}
