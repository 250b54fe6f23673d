package workloads;

import java.util.Locale;

/** How much input a workload makes. */
enum Size {
    SMALL,
    DEFAULT,
    LARGE;

    /** The size of this lower-case name, or null. */
    static Size named(String name) {
        for (Size size : values()) {
            if (size.name().toLowerCase(Locale.ROOT).equals(name)) {
                return size;
            }
        }
        return null;
    }

    int pick(int small, int usual, int large) {
        return this == SMALL ? small : this == DEFAULT ? usual : large;
    }
}
