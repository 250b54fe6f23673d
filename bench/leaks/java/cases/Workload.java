package cases;

import com.sun.management.HotSpotDiagnosticMXBean;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import javax.management.ObjectName;

/** A service that leaks a little with each request, beside a healthy cache. It dumps its heap after each step. */
public abstract class Workload {
    record Airport(String code, String name, double[] runways) {}

    private static final Map<String, Airport> AIRPORTS = new HashMap<>();
    private static Workload running;

    /** Whether this is the twin that does the same work without the leak. */
    static boolean fixed;

    abstract int requestsPerStep();

    abstract void serve(int request) throws Exception;

    /** Takes the workload's class, the number of steps, and "leaking" or "fixed". Writes to the current folder. */
    public static void main(String[] args) throws Exception {
        fixed = args[2].equals("fixed");
        for (int i = 0; i < 24_000; i++) {
            AIRPORTS.put("A" + i, new Airport("A" + i, "International airport number " + i, new double[6]));
        }
        running = (Workload) Class.forName(args[0]).getDeclaredConstructor().newInstance();
        var dumper = ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class);
        int request = 0;
        for (int step = 1; step <= Integer.parseInt(args[1]); step++) {
            while (request < step * running.requestsPerStep()) {
                running.serve(request++);
            }
            dumper.dumpHeap(step + ".hprof", true);
        }
        Files.writeString(Path.of("live-bytes"), liveBytes());
        System.exit(0);
    }

    /** The last number of the JVM's own class histogram, which is its total. */
    private static String liveBytes() throws Exception {
        var commands = new ObjectName("com.sun.management:type=DiagnosticCommand");
        Object[] noOptions = {new String[0]};
        String[] signature = {String[].class.getName()};
        var server = ManagementFactory.getPlatformMBeanServer();
        String histogram = server.invoke(commands, "gcClassHistogram", noOptions, signature).toString().strip();
        return histogram.substring(histogram.lastIndexOf(' ') + 1);
    }
}
