package shop;

import java.util.HashMap;
import java.util.Map;

/** A cache that is larger than any leak beside it. It is refilled in every round, to a size that goes up and down. */
final class Catalog {
    /** Shared with the leaks, so that their strings and the cache's are one region. */
    static final String DEFAULT_LOCALE = "en";

    private static final int[] SIZES = {20_000, 31_000, 18_000, 26_000, 30_000, 22_000};
    private static final Map<String, Product> PRODUCTS = new HashMap<>();

    private record Product(String name, byte[] thumbnail) {}

    private Catalog() {}

    static void refresh(int round) {
        PRODUCTS.clear();
        for (int index = 0; index < SIZES[round % SIZES.length]; index++) {
            String name = index == 0 ? DEFAULT_LOCALE : "product " + round + "/" + index;
            PRODUCTS.put("sku" + index, new Product(name, new byte[64]));
        }
    }
}
