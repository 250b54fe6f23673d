import java.io.File;
import java.io.IOException;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.Array;
import java.lang.reflect.Method;
import java.nio.file.Files;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.Phaser;
import java.util.function.LongSupplier;

/**
 * {@code Busy KIND SNAPSHOTS}: repeats one kind of work until heapabs-out has seen so many snapshots, and exits with
 * 42. Every round gives the same result, so what it prints does not depend on how long that takes.
 */
public final class Busy {
    static final class Item {
        final int key;
        final int[] values;

        Item(int key, int[] values) {
            this.key = key;
            this.values = values;
        }
    }

    /** Loaded again and again, by loaders that are then dropped, and as a hidden class. */
    public static final class Plugin implements LongSupplier {
        static final List<Object> STATE = new ArrayList<>(Collections.singleton(new int[100]));
        private final Object self = this;

        public Plugin() {}

        @Override
        public long getAsLong() {
            return self == this ? STATE.size() : -1;
        }
    }

    static final class Loader extends ClassLoader {
        Class<?> define(byte[] code) {
            return defineClass(null, code, 0, code.length);
        }
    }

    static List<LongSupplier> plugins = Collections.emptyList();

    private Busy() {}

    public static void main(String[] arguments) throws Exception {
        TreeSet<Long> results = new TreeSet<>();
        do {
            results.add(round(arguments[0]));
        } while (snapshots() < Integer.parseInt(arguments[1]));
        System.out.println(results);
        System.err.println("done");
        if (arguments[0].equals("halt")) {
            Runtime.getRuntime().halt(42);
        } else if (arguments[0].equals("throw")) {
            throw new IllegalStateException("thrown");
        }
        System.exit(42);
    }

    private static long round(String kind) throws Exception {
        switch (kind) {
            case "threads":
                return together(Executors.newFixedThreadPool(200), 200);
            case "virtual":
                Object executor = Executors.class.getMethod("newVirtualThreadPerTaskExecutor").invoke(null);
                return together((ExecutorService) executor, 1000);
            case "classes":
                return classes();
            default:
                return churn(5000, () -> {});
        }
    }

    private static long churn(int items, Runnable midway) {
        Map<Integer, Item> map = new TreeMap<>();
        for (int key = 0; key < items; key++) {
            map.put(key * 31 % 1009, new Item(key, new int[] {key, -key, key % 7}));
        }
        midway.run();
        return map.values().stream().mapToLong(item -> item.key + item.values[2]).sum();
    }

    /** All the threads are alive at once, each with objects on its stack. */
    private static long together(ExecutorService executor, int threads) throws Exception {
        Phaser all = new Phaser(threads);
        List<Callable<Long>> tasks = new ArrayList<>();
        for (int thread = 0; thread < threads; thread++) {
            tasks.add(() -> churn(20, all::arriveAndAwaitAdvance));
        }
        long sum = 0;
        for (Future<Long> result : executor.invokeAll(tasks)) {
            sum += result.get();
        }
        executor.shutdown();
        return sum;
    }

    private static long classes() throws ReflectiveOperationException, IOException {
        byte[] code = Files.readAllBytes(Paths.get(System.getProperty("java.class.path"), "Busy$Plugin.class"));
        List<LongSupplier> loaded = new ArrayList<>();
        for (int copy = 0; copy < 100; copy++) {
            Class<?> type = copy % 2 == 0 ? new Loader().define(code) : hidden(code);
            loaded.add((LongSupplier) type.getConstructor().newInstance());
        }
        plugins = loaded;
        System.gc();
        return loaded.stream().mapToLong(LongSupplier::getAsLong).sum();
    }

    /** Before JDK 15, an ordinary class. */
    private static Class<?> hidden(byte[] code) throws ReflectiveOperationException {
        for (Method method : MethodHandles.Lookup.class.getMethods()) {
            if (method.getName().equals("defineHiddenClass")) {
                Object options = Array.newInstance(method.getParameterTypes()[2].getComponentType(), 0);
                return ((MethodHandles.Lookup) method.invoke(MethodHandles.lookup(), code, true, options)).lookupClass();
            }
        }
        return new Loader().define(code);
    }

    /** The highest number in a name such as heap-123-abcdef-007-sampling.json.gz. */
    private static int snapshots() {
        String[] names = new File("heapabs-out").list();
        int highest = 0;
        for (String name : names == null ? new String[0] : names) {
            if (name.startsWith("heap-")) {
                highest = Math.max(highest, Integer.parseInt(name.split("-")[3]));
            }
        }
        return highest;
    }
}
