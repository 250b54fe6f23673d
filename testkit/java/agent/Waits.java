import java.util.concurrent.CountDownLatch;
import java.util.concurrent.locks.LockSupport;
import testkit.Rest;

/** Threads in methods that hold no reference: one that waits, one that waits deep down, and some that poll. */
public final class Waits {
    private static final CountDownLatch STARTED = new CountDownLatch(4);

    private Waits() {}

    static final class Waiter extends Thread {
        final int depth;

        Waiter(int depth) {
            this.depth = depth;
        }

        @Override
        public void run() {
            descend(depth);
        }
    }

    static final class Poller extends Thread {
        final long nanoseconds;

        Poller(long nanoseconds) {
            this.nanoseconds = nanoseconds;
        }

        @Override
        public void run() {
            STARTED.countDown();
            while (nanoseconds > 0) {
                LockSupport.parkNanos(nanoseconds);
            }
        }
    }

    public static void main(String[] arguments) throws InterruptedException {
        for (Thread thread : new Thread[] {new Waiter(2), new Waiter(700), new Poller(1_000_000), new Poller(1L << 50)}) {
            thread.setDaemon(true);
            thread.start();
        }
        STARTED.await();
        ready();
        Rest.here();
    }

    static void descend(int depth) {
        if (depth > 1) {
            descend(depth - 1);
        }
        STARTED.countDown();
        while (depth > 0) {
            LockSupport.park();
        }
    }

    /** A place for the agent's {@code at=}. */
    static void ready() {}
}
