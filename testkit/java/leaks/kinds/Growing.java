package kinds;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import testkit.Rest;

/** Serves 500 requests a round. Its history fills in two rounds and levels off. With "leak", it keeps each receipt. */
public final class Growing {
    private static final Deque<byte[]> HISTORY = new ArrayDeque<>();
    private static final Map<Integer, Receipt> RECEIPTS = new HashMap<>();

    private static final class Receipt {
        final List<byte[]> pages = new ArrayList<>();
    }

    private Growing() {}

    public static void main(String[] arguments) {
        int request = 0;
        do {
            for (int end = request + 500; request < end; request++) {
                serve(request, arguments[0].equals("leak"));
            }
        } while (Rest.here());
    }

    private static void serve(int request, boolean leaks) {
        if (HISTORY.size() == 1_000) {
            HISTORY.removeFirst();
        }
        HISTORY.addLast(new byte[6_000]);
        RECEIPTS.computeIfAbsent(request, number -> new Receipt()).pages.add(new byte[2_000]);
        if (!leaks) {
            RECEIPTS.remove(request);
        }
    }
}
