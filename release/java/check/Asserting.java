package check;

import heapabs.HeapAssert;
import java.util.ArrayList;
import java.util.List;

/** Passes an assertion on a scenario that keeps nothing, and prints the failure of one that leaks. */
public final class Asserting {
    static final List<byte[]> SESSIONS = new ArrayList<>();

    private Asserting() {}

    public static void main(String[] arguments) {
        HeapAssert.assertNoLeak(() -> {
            SESSIONS.add(new byte[1000]);
            SESSIONS.clear();
        });
        try {
            HeapAssert.assertNoLeak(() -> SESSIONS.add(new byte[1000]));
        } catch (AssertionError failure) {
            System.out.println(failure.getMessage());
        }
    }
}
