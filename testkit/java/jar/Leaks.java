import static heapabs.HeapAssert.assertNoLeak;

import java.lang.ref.SoftReference;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Timer;
import java.util.WeakHashMap;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/** Scenarios that leak, and scenarios that only seem to. */
final class Leaks {
    static final class Session {
        final byte[] page;

        Session(int bytes) {
            page = new byte[bytes];
        }
    }

    static final class Server {
        final List<Session> sessions = new ArrayList<>();
        final StringBuilder log = new StringBuilder();
    }

    static final List<Timer> TIMERS = new ArrayList<>();
    static int next;

    static void field() {
        Server server = new Server();
        assertNoLeak(() -> server.sessions.add(new Session(100)));
    }

    static void fixed() {
        Server server = new Server();
        assertNoLeak(() -> {
            server.sessions.add(new Session(100));
            server.sessions.clear();
        });
    }

    /** One small object in every tenth run, in one of hundreds of structures that are all larger. */
    static void tiny() {
        Map<Integer, Object> beans = new HashMap<>();
        for (int bean = 0; bean < 500; bean++) {
            beans.put(bean, new Session(20_000));
        }
        Server server = new Server();
        beans.put(-1, server);
        assertNoLeak(100, () -> {
            if (next++ % 10 == 0) {
                ((Server) beans.get(-1)).sessions.add(new Session(0));
            }
        });
    }

    static void buffer() {
        Server server = new Server();
        assertNoLeak(() -> server.log.append("one more line\n"));
    }

    /** It would fill the heap in a few hundred runs. */
    static void large() {
        Server server = new Server();
        assertNoLeak(() -> server.sessions.add(new Session(400_000)));
    }

    static void threads() {
        assertNoLeak(() -> TIMERS.add(new Timer(true)));
        throw new IllegalStateException(TIMERS.size() + " threads were no leak");
    }

    static void inALibrary() {
        ScheduledThreadPoolExecutor pool = new ScheduledThreadPoolExecutor(1);
        try {
            assertNoLeak(100, () -> pool.schedule(() -> {}, 1, TimeUnit.HOURS).cancel(false));
        } finally {
            pool.shutdownNow();
        }
    }

    static void cache() {
        assertNoLeak(cacheOf(1_000));
    }

    static void largeCache() {
        assertNoLeak(50_000, cacheOf(50_000));
    }

    private static Runnable cacheOf(int entries) {
        Map<Integer, Session> cache = new LinkedHashMap<>();
        return () -> {
            cache.put(next++, new Session(8));
            if (cache.size() > entries) {
                cache.remove(cache.keySet().iterator().next());
            }
        };
    }

    /** Each of these holds on until some time after a collection. */
    static void weak() {
        Map<Object, Session> byOwner = new WeakHashMap<>();
        assertNoLeak(() -> {
            byOwner.put(new Object(), new Session(100));
            new ThreadLocal<Session>().set(new Session(100));
            ByteBuffer.allocateDirect(16);
        });
    }

    static void soft() {
        Map<Integer, SoftReference<Session>> cache = new HashMap<>();
        assertNoLeak(100, () -> cache.put(next++, new SoftReference<>(new Session(1_000))));
    }

    static void throwing() {
        assertNoLeak(() -> {
            throw new ArithmeticException("the scenario's own");
        });
    }
}
