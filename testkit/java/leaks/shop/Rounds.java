package shop;

import java.util.function.IntConsumer;
import testkit.Rest;

/** Serves a round of requests, and another for each line of standard input. */
final class Rounds {
    private static final int REQUESTS = 500;

    private Rounds() {}

    static void serve(IntConsumer handler) {
        int round = 0;
        do {
            Catalog.refresh(round);
            for (int request = 0; request < REQUESTS; request++) {
                handler.accept(round * REQUESTS + request);
            }
            round++;
        } while (Rest.here());
    }
}
