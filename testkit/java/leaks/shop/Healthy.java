package shop;

import java.util.ArrayDeque;
import java.util.Deque;

/** Does not leak: its history fills up in the first rounds, and then only turns over. */
public final class Healthy {
    private static final int HISTORY = 1_200;
    private static final Deque<Visit> RECENT = new ArrayDeque<>();

    private record Visit(String page, byte[] headers) {}

    private Healthy() {}

    public static void main(String[] arguments) {
        Rounds.serve(request -> {
            if (RECENT.size() == HISTORY) {
                RECENT.removeFirst();
            }
            RECENT.addLast(new Visit("page " + request, new byte[200]));
        });
    }
}
