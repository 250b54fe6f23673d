import com.sun.management.HotSpotDiagnosticMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.util.Arrays;

/**
 * Runs another program, writes {@code 1.hprof} and so on, one for so many collections, and stops it:
 * {@code DumpSeries DUMPS COLLECTIONS MAIN [ARGUMENT...]}.
 */
public final class DumpSeries {
    private DumpSeries() {}

    public static void main(String[] arguments) throws ReflectiveOperationException {
        Thread dumper = new Thread(() -> dump(Integer.parseInt(arguments[0]), Integer.parseInt(arguments[1])));
        dumper.setDaemon(true);
        dumper.start();
        Object rest = Arrays.copyOfRange(arguments, 3, arguments.length);
        Class.forName(arguments[2]).getMethod("main", String[].class).invoke(null, rest);
    }

    private static void dump(int dumps, int collections) {
        try {
            for (int dump = 1; dump <= dumps; dump++) {
                for (int seen = 0; seen < collections; seen++) {
                    awaitCollection();
                }
                ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class).dumpHeap(dump + ".hprof", true);
            }
            Runtime.getRuntime().halt(0);
        } catch (IOException | InterruptedException failure) {
            throw new IllegalStateException("cannot write a dump", failure);
        }
    }

    private static void awaitCollection() throws InterruptedException {
        ReferenceQueue<Object> queue = new ReferenceQueue<>();
        Reference<Object> canary;
        // A canary that a full survivor space sent to the old generation would live on, so it is renewed.
        do {
            canary = new WeakReference<>(new Object(), queue);
        } while (queue.remove(500) == null);
        Reference.reachabilityFence(canary);
    }
}
