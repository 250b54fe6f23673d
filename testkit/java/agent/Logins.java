import java.util.ArrayList;
import java.util.List;
import testkit.Rest;

/**
 * One class, allocated at a site that leaks and at one that makes fifty times as many and drops them. Each round leaks
 * so many sessions, and then rests. With a second argument it runs out of memory instead, beside another thread.
 */
public final class Logins {
    static final List<Session> OPEN = new ArrayList<>();
    static volatile Session last;

    private Logins() {}

    static final class Session {
        final long[] token = new long[16];
    }

    public static void main(String[] arguments) {
        int leaks = Integer.parseInt(arguments[0]);
        do {
            for (int count = 0; count < leaks; count++) {
                leak();
                for (int others = 0; others < 50; others++) {
                    drop();
                }
            }
            last = null;
            ready();
            if (arguments.length > 1) {
                runOut();
            }
        } while (Rest.here());
    }

    static void leak() {
        OPEN.add(new Session());
    }

    static void drop() {
        last = new Session();
    }

    static void runOut() {
        Thread other = new Thread(java.util.concurrent.locks.LockSupport::park);
        other.setDaemon(true);
        other.start();
        while (true) {
            leak();
        }
    }

    /** A place for the agent's {@code at=}. */
    static void ready() {}
}
