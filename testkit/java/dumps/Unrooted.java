import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.locks.LockSupport;
import testkit.Rest;

/** 200 loads of 20 kB that no field holds: {@code Unrooted garbage|class-value|parked}. */
public final class Unrooted {
    private static final int LOADS = 200;
    static final List<Object> THREADS = new ArrayList<>();
    static final CountDownLatch STARTED = new CountDownLatch(LOADS);
    static final ClassValue<List<Load>> BY_CLASS = new ClassValue<List<Load>>() {
        @Override
        protected List<Load> computeValue(Class<?> type) {
            return loads();
        }
    };

    static final class Load {
        final byte[] bytes = new byte[20_000];
    }

    private Unrooted() {}

    public static void main(String[] arguments) throws ReflectiveOperationException, InterruptedException {
        if (arguments[0].equals("garbage")) {
            loads();
        } else if (arguments[0].equals("class-value")) {
            BY_CLASS.get(Unrooted.class);
        } else {
            Method start = Thread.class.getMethod("startVirtualThread", Runnable.class);
            for (int thread = 0; thread < LOADS; thread++) {
                THREADS.add(start.invoke(null, (Runnable) Unrooted::park));
            }
            STARTED.await();
        }
        Rest.here();
    }

    private static List<Load> loads() {
        List<Load> loads = new ArrayList<>();
        while (loads.size() < LOADS) {
            loads.add(new Load());
        }
        return loads;
    }

    private static void park() {
        Load load = new Load();
        STARTED.countDown();
        while (load.bytes[0] == 0) {
            LockSupport.park();
        }
    }
}
