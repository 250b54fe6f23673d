import java.util.concurrent.atomic.AtomicBoolean;

/** Runs out of memory at once. */
public final class Greedy {
    static final AtomicBoolean STARTED = new AtomicBoolean(true);

    private Greedy() {}

    public static void main(String[] arguments) {
        System.out.println(grow().length);
    }

    private static long[] grow() {
        return new long[100_000_000];
    }
}
