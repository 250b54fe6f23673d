package workloads;

import java.nio.file.Path;

/** A job that makes its own input, has a real library process it, and checks the output. */
interface Workload {
    /** Writes only inside {@code folder}, and returns a short account of the output. */
    String run(Size size, Path folder) throws Exception;

    static void expect(String what, long expected, long found) {
        if (expected != found) {
            throw new IllegalStateException("wrong output: expected " + expected + " " + what + ", found " + found);
        }
    }

    static int occurrences(String needle, String text) {
        int count = 0;
        for (int at = text.indexOf(needle); at >= 0; at = text.indexOf(needle, at + 1)) {
            count++;
        }
        return count;
    }
}
