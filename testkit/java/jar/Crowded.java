import static heapabs.HeapAssert.assertNoLeak;

import java.io.File;
import java.lang.ref.Reference;
import java.lang.ref.WeakReference;
import java.lang.reflect.Method;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.locks.LockSupport;

/** Assertions beside other threads, and in several class loaders. */
final class Crowded {
    static final Queue<Object> BACKLOG = new ConcurrentLinkedQueue<>();

    static void fixedBesideALeak() throws Exception {
        besideALeak(() -> assertNoLeak(() -> LockSupport.parkNanos(20_000)));
    }

    static void leakBesideALeak() throws Exception {
        besideALeak(Leaks::field);
    }

    private static void besideALeak(Runnable test) throws InterruptedException {
        Thread other = new Thread(() -> {
            while (!Thread.interrupted()) {
                BACKLOG.add(new Leaks.Session(100));
                LockSupport.parkNanos(100_000);
            }
        });
        other.start();
        try {
            test.run();
        } finally {
            other.interrupt();
            other.join();
            BACKLOG.clear();
        }
    }

    /** Each loader has its own copy of the jar, and all assert at once. None of them stays in memory. */
    static void loaders() throws Exception {
        List<Callable<Reference<?>>> tests = new ArrayList<>();
        for (String test : new String[] {"Leaks.fixed", "Held.withinLimit", "Shapes.sound"}) {
            tests.add(() -> inOwnLoader(test.split("\\.")));
        }
        ExecutorService pool = Executors.newFixedThreadPool(tests.size());
        List<Future<Reference<?>>> loaders = pool.invokeAll(tests);
        pool.shutdown();
        for (Future<Reference<?>> loader : loaders) {
            heapabs.HeapAssert.assertCollectable(loader.get());
        }
    }

    private static Reference<?> inOwnLoader(String[] test) throws Exception {
        List<URL> classPath = new ArrayList<>();
        for (String entry : System.getProperty("java.class.path").split(File.pathSeparator)) {
            classPath.add(new File(entry).toURI().toURL());
        }
        try (URLClassLoader loader = new URLClassLoader(classPath.toArray(new URL[0]), null)) {
            Method method = loader.loadClass(test[0]).getDeclaredMethod(test[1]);
            method.setAccessible(true);
            method.invoke(null);
            return new WeakReference<>(loader);
        }
    }

    static void virtualThread() throws Throwable {
        Object pool = Executors.class.getMethod("newVirtualThreadPerTaskExecutor").invoke(null);
        ((ExecutorService) pool).submit(() -> {
            Held.released();
            Held.withinLimit();
            Held.local();
        }).get();
    }
}
