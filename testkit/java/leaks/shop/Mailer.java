package shop;

import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Semaphore;

/** Leaks through an executor's queue: its one thread is stuck, and mail keeps coming. */
public final class Mailer {
    private static final ExecutorService OUTBOX = Executors.newFixedThreadPool(1);
    private static final Semaphore CONNECTIONS = new Semaphore(0);

    private record Mail(String address, char[] body) implements Runnable {
        @Override
        public void run() {
            CONNECTIONS.acquireUninterruptibly();
        }
    }

    private Mailer() {}

    public static void main(String[] arguments) {
        Rounds.serve(request -> OUTBOX.submit(new Mail("customer " + request, new char[128])));
        OUTBOX.shutdownNow();
        CONNECTIONS.release();
    }
}
