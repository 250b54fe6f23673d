package kinds;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.locks.LockSupport;
import testkit.Rest;

/** Memory that threads and stale class loaders hold. Every thread's name starts with "secret". */
public final class Threads {
    private static final ThreadLocal<List<byte[]>> AUDIT_TRAIL = ThreadLocal.withInitial(ArrayList::new);
    private static final ThreadLocal<byte[]> SCRATCH = ThreadLocal.withInitial(() -> new byte[100]);
    private static final ExecutorService REQUESTS = Executors.newFixedThreadPool(4, Threads::named);

    /** A pool's worker thread, with a buffer of its own. */
    private static final class Uploader extends Thread {
        final byte[] buffer = new byte[20_000];

        Uploader(Runnable work) {
            super(work, "secret-uploader");
        }
    }

    private Threads() {}

    public static void main(String[] arguments) throws Exception {
        CountDownLatch loaded = new CountDownLatch(8);
        for (int worker = 0; worker < 8; worker++) {
            int rows = worker == 5 ? 300 : 1;
            named(() -> export(rows, loaded)).start();
        }
        loaded.await();
        for (int upload = 0; upload < 100; upload++) {
            Executors.newFixedThreadPool(1, Uploader::new).submit(() -> {}).get();
        }
        Callable<Boolean> request = () -> AUDIT_TRAIL.get().add(new byte[100 * SCRATCH.get().length]);
        for (int count = 0; count < 250; count++) {
            REQUESTS.submit(request).get();
        }
        Loaders.leak();
        Rest.here();
        System.exit(0);
    }

    private static int export(int count, CountDownLatch loaded) {
        List<byte[]> rows = new ArrayList<>();
        while (rows.size() < count) {
            rows.add(new byte[10_000]);
        }
        loaded.countDown();
        block();
        return rows.size();
    }

    static Thread named(Runnable work) {
        return new Thread(work, "secret-worker");
    }

    static void block() {
        while (!Thread.interrupted()) {
            LockSupport.park();
        }
    }
}
