package heapabs;

import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.util.function.Function;

/**
 * The natives of agent/src/jar, which reads this class's fields by name. A method that returns a string gives the
 * diagnosis, or null if the assertion holds.
 */
final class Agent {
    /** A literal is one object in the whole JVM, so copies of this class in other loaders take turns too. */
    private static final Object TURN = "heapabs: one walk at a time";
    private static final long REFERENCE_HANDLER_MILLIS = 1_000;

    /** A walk finds the object in question as this GC root. */
    private static volatile Object subject;

    private final String options = System.getProperty("heapabs.options", "");
    /** Names the report. */
    private final String caller = caller();

    private Agent() {}

    /** Lets {@code work} walk the heap, with {@code object} as the subject. */
    static <T> T about(Object object, Function<Agent, T> work) {
        NativeLibrary.load();
        synchronized (TURN) {
            subject = object;
            try {
                return work.apply(new Agent());
            } finally {
                subject = null;
            }
        }
    }

    /** Collects garbage, whatever the JVM's flags say, and returns whether that cleared a weak reference. */
    static boolean collect() {
        NativeLibrary.load();
        ReferenceQueue<Object> queue = new ReferenceQueue<>();
        Reference<Object> sentinel = new WeakReference<>(new Object(), queue);
        forceCollection();
        if (sentinel.get() != null) {
            return false;
        }
        try {
            return queue.remove(REFERENCE_HANDLER_MILLIS) == sentinel;
        } catch (InterruptedException e) {
            throw interrupted(e);
        }
    }

    static void sleep(long millis) {
        try {
            Thread.sleep(millis);
        } catch (InterruptedException e) {
            throw interrupted(e);
        }
    }

    private static IllegalStateException interrupted(InterruptedException cause) {
        Thread.currentThread().interrupt();
        return new IllegalStateException("heapabs: the thread was interrupted before the assertion was decided", cause);
    }

    private static String caller() {
        for (StackTraceElement frame : new Throwable().getStackTrace()) {
            String type = frame.getClassName();
            if (!type.startsWith("heapabs.")) {
                return type.substring(type.lastIndexOf('.') + 1) + "." + frame.getMethodName();
            }
        }
        return "heap";
    }

    private static native void forceCollection();

    /**
     * Adds the heap to a series. Returns how many bytes what grows with the runs has gained in it, or -1 if nothing
     * does.
     */
    native long measure(long series, long runs);

    native String describeGrowth(long series);

    static native void forget(long series);

    /** The subject is a reference. The result is empty if nothing keeps its referent, not even a soft reference. */
    native String keepers();

    native String retainsAtMost(long bytes);

    native String tree(String fields);

    native String notShared(String path);

    native String neverNull(String path);

    native void snapshot(String file);
}
