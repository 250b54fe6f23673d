package shop;

import static heapabs.HeapAssert.assertCollectable;
import static heapabs.HeapAssert.assertNoLeak;
import static heapabs.HeapAssert.assertRetainsAtMost;

import java.lang.ref.WeakReference;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.Test;

class CartTest {
    private final Catalog catalog = new Catalog();

    /** Fails, and names Catalog.listeners: the cart is never closed. */
    @Test
    void leaking() {
        assertNoLeak(() -> new Cart(catalog).add("tea", 450));
    }

    @RepeatedTest(100)
    void fixed() {
        assertNoLeak(() -> {
            try (Cart cart = new Cart(catalog)) {
                cart.add("tea", 450);
            }
        });
    }

    @Test
    void aClosedCartCanBeCollected() {
        WeakReference<Cart> cart = new WeakReference<>(new Cart(catalog));
        cart.get().close();
        assertCollectable(cart);
    }

    @Test
    void aCartIsSmall() {
        try (Cart cart = new Cart(catalog)) {
            cart.add("tea", 450);
            assertRetainsAtMost(500, cart);
        }
    }
}
