import java.lang.invoke.MethodType;
import java.lang.invoke.MutableCallSite;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.locks.LockSupport;
import testkit.Rest;

/** Holds objects whose sizes are easy to get wrong. */
public final class Sizes {
    static final List<Object> KEPT = new ArrayList<>();

    static class Empty {}
    static class OneByte { byte a; }
    static class OneLong { long a; }
    static class OneReference { Object a; }
    static class ByteThenLong extends OneByte { long b; }
    static class FillsHoles extends ByteThenLong { short c; byte d; }
    static class LongThenInt extends OneLong { int b; }
    static class ReferenceInHole extends OneLong { Object b; }
    static class Mixed extends FillsHoles { boolean e; char f; float g; double h; Object i; Object j; }
    static class Statics { static byte a; static long b; static Object c; static short d; }
    static class Worker extends Thread { byte a; }
    static class SubWorker extends Worker { long b; Object c; }
    static class Pool extends ForkJoinPool { int a; }
    static class Loader extends ClassLoader { byte a; }

    /** The JVM pads these, or adds fields of its own. Each release has most of them. */
    private static final String[] SPECIAL = {
        "java.lang.InternalError",
        "java.lang.StackFrameInfo",
        "java.util.concurrent.ConcurrentHashMap$CounterCell",
        "java.util.concurrent.Exchanger$Node",
        "java.util.concurrent.Exchanger$Slot",
        "java.util.concurrent.ForkJoinPool",
        "java.util.concurrent.ForkJoinPool$WorkQueue",
        "java.util.concurrent.ForkJoinWorkerThread",
        "java.util.concurrent.SubmissionPublisher$BufferedSubscription",
        "java.util.concurrent.atomic.Striped64$Cell",
    };

    private Sizes() {}

    public static void main(String[] arguments) throws ReflectiveOperationException {
        Class<?> unsafeClass = Class.forName("sun.misc.Unsafe");
        Field instance = unsafeClass.getDeclaredField("theUnsafe");
        instance.setAccessible(true);
        List<Class<?>> classes = new ArrayList<>(Arrays.asList(Sizes.class.getDeclaredClasses()));
        for (String name : SPECIAL) {
            try {
                classes.add(Class.forName(name));
            } catch (ClassNotFoundException notInThisRelease) {
                continue;
            }
        }
        for (Class<?> type : classes) {
            KEPT.add(unsafeClass.getMethod("allocateInstance", Class.class).invoke(instance.get(null), type));
        }
        for (Class<?> element : Arrays.asList(boolean.class, short.class, float.class, double.class, Empty.class)) {
            for (int length : new int[] {0, 1, 2, 3, 4, 5, 7, 9, 33, 1001, 300_001}) {
                KEPT.add(Array.newInstance(element, length));
            }
        }
        KEPT.add(new MutableCallSite(MethodType.methodType(void.class)));
        if (Double.parseDouble(System.getProperty("java.specification.version")) >= 21) {
            for (int alike = 0; alike < 20; alike++) {
                parkVirtualThread(3);
            }
            parkVirtualThread(200);
        }
        Rest.here();
    }

    private static void parkVirtualThread(int depth) throws ReflectiveOperationException {
        Runnable task = () -> parkAt(depth);
        Thread thread = (Thread) Thread.class.getMethod("startVirtualThread", Runnable.class).invoke(null, task);
        KEPT.add(thread);
        while (thread.getState() != Thread.State.WAITING) {
            Thread.yield();
        }
    }

    private static void parkAt(int depth) {
        if (depth > 0) {
            parkAt(depth - 1);
        }
        while (true) {
            LockSupport.park();
        }
    }
}
