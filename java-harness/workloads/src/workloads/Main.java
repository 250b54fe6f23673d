package workloads;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.TreeSet;

/** Runs one workload, and prints a line that is the same whenever its output is. */
public final class Main {
    private Main() {}

    /** Exits with 1 if the workload's output is wrong, and with 2 if the arguments are. */
    public static void main(String[] args) throws Exception {
        // Lambdas, since a method reference would load every workload's library into each heap.
        Map<String, Workload> workloads = Map.of(
                "antlr", (size, folder) -> Antlr.run(size, folder),
                "chart", (size, folder) -> Chart.run(size, folder),
                "fop", (size, folder) -> Typesetting.run(size, folder),
                "luindex", (size, folder) -> Indexing.run(size, folder),
                "pmd", (size, folder) -> Pmd.run(size, folder),
                "xalan", (size, folder) -> Xalan.run(size, folder));
        Workload workload = args.length > 0 ? workloads.get(args[0]) : null;
        Size size = args.length > 1 ? Size.named(args[1]) : Size.DEFAULT;
        if (workload == null || size == null || args.length > 3) {
            String names = String.join("|", new TreeSet<>(workloads.keySet()));
            System.err.println("usage: java workloads.Main " + names + " [small|default|large] [FOLDER]");
            System.exit(2);
        }
        System.setProperty("java.awt.headless", "true");
        Path folder = Files.createDirectories(Path.of(args.length > 2 ? args[2] : "target/" + args[0]));
        System.out.println(args[0] + ": " + workload.run(size, folder));
    }
}
