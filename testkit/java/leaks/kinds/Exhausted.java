package kinds;

import java.util.ArrayList;
import java.util.List;

/** One thread reads 20 MB of rows into a local, and runs out of memory as it asks for more than the heap has. */
public final class Exhausted {
    private Exhausted() {}

    public static void main(String[] arguments) throws InterruptedException {
        Thread report = Threads.named(Exhausted::readAll);
        report.start();
        report.join();
    }

    private static void readAll() {
        List<byte[]> rows = new ArrayList<>();
        while (rows.size() < 2_000) {
            rows.add(new byte[10_000]);
        }
        rows.add(new byte[(int) Runtime.getRuntime().maxMemory()]);
    }
}
