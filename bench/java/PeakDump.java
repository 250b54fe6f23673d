import com.sun.management.HotSpotDiagnosticMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Arrays;

/** Runs another program, and keeps a dump of the largest live heap seen: {@code PeakDump FILE MAIN [ARGUMENT...]}. */
public final class PeakDump {
    private static final long INTERVAL_MS = 40;
    private static final double GROWTH = 1.03;

    private PeakDump() {}

    public static void main(String[] arguments) throws ReflectiveOperationException {
        Path file = Path.of(arguments[0]).toAbsolutePath();
        Path next = Path.of(file + ".next.hprof");
        Thread watcher = new Thread(() -> watch(file, next));
        watcher.setDaemon(true);
        watcher.start();
        next.toFile().deleteOnExit();
        Object rest = Arrays.copyOfRange(arguments, 2, arguments.length);
        Class.forName(arguments[1]).getMethod("main", String[].class).invoke(null, rest);
    }

    private static void watch(Path file, Path next) {
        var diagnostics = ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class);
        long largest = 0;
        try {
            while (true) {
                Thread.sleep(INTERVAL_MS);
                System.gc();
                long live = ManagementFactory.getMemoryPoolMXBeans().stream()
                        .map(pool -> pool.getCollectionUsage())
                        .mapToLong(usage -> usage == null ? 0 : usage.getUsed())
                        .sum();
                if (live > largest * GROWTH) {
                    Files.deleteIfExists(next);
                    diagnostics.dumpHeap(next.toString(), true);
                    // The program ran on between the collection and the dump, so the file has the last word.
                    if (!Files.exists(file) || Files.size(next) > Files.size(file)) {
                        Files.move(next, file, StandardCopyOption.ATOMIC_MOVE);
                        largest = live;
                    }
                }
            }
        } catch (IOException | InterruptedException failure) {
            throw new IllegalStateException("cannot write " + file, failure);
        }
    }
}
