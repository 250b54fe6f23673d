import java.util.ArrayList;
import java.util.List;

/** Leaks until the heap is full, twice. Only a local variable holds the leak, so it is gone once the error unwinds. */
public final class Leak {
    static final class Session {
        final byte[] buffer = new byte[200];
    }

    private Leak() {}

    public static void main(String[] arguments) {
        try {
            serve();
        } catch (OutOfMemoryError e) {
            System.out.println("caught");
        }
        serve();
    }

    private static void serve() {
        List<Session> sessions = new ArrayList<>();
        while (true) {
            sessions.add(new Session());
        }
    }
}
