package testkit;

import java.io.IOException;
import java.io.UncheckedIOException;

/** Holds a program still while a test looks at it. */
public final class Rest {
    private Rest() {}

    /** Prints READY and waits. Returns true when the test sends a line, and false when it closes standard input. */
    public static boolean here() {
        System.out.println("READY");
        try {
            int next;
            do {
                next = System.in.read();
            } while (next != '\n' && next != -1);
            return next == '\n';
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
