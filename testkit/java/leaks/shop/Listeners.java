package shop;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.IntConsumer;

/** Leaks through a listener list: each page subscribes with a lambda, and points back to the bus that keeps it. */
public final class Listeners {
    private static final class Bus {
        final List<IntConsumer> listeners = new CopyOnWriteArrayList<>();
    }

    private static final class Page {
        final Bus bus;
        final int[] prices = new int[64];

        Page(Bus bus) {
            this.bus = bus;
        }

        void open() {
            bus.listeners.add(price -> prices[0] = price);
        }
    }

    private static final Bus BUS = new Bus();

    private Listeners() {}

    public static void main(String[] arguments) {
        Rounds.serve(request -> new Page(BUS).open());
    }
}
