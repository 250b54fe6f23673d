import java.util.ArrayList;
import java.util.List;

/** Calls methods that are awkward to stop at, each five times, with one more item every time. */
public final class Calls {
    static final class Item {}

    interface Step<T> {
        void bridged(T items);
    }

    static final class Inner implements Step<List<Item>> {
        Inner(List<Item> items) {}

        @Override
        public void bridged(List<Item> items) {}
    }

    static int turns;

    private Calls() {}

    public static void main(String[] arguments) {
        List<Item> items = new ArrayList<>();
        for (int call = 1; call <= 5; call++) {
            items.add(new Item());
            Step<List<Item>> step = new Inner(items);
            step.bridged(items);
            looping(items);
            if (call % 2 == 0) {
                overloaded(items);
            } else {
                overloaded(0.5, items);
            }
        }
    }

    /** Its first instruction is the head of a loop. */
    static void looping(List<Item> items) {
        do {
            turns++;
        } while (turns % 10 != 0);
    }

    static void overloaded(List<Item> items) {}

    static void overloaded(double weight, List<Item> items) {}

    static void unused() {}
}
