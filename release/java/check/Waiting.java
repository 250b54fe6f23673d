package check;

import java.io.IOException;

/** Prints its process id, and holds a list until it reads a line. */
public final class Waiting {
    record Link(Link next) {}

    static Link head;

    private Waiting() {}

    public static void main(String[] arguments) throws IOException {
        for (int link = 0; link < 20_000; link++) {
            head = new Link(head);
        }
        System.out.println(ProcessHandle.current().pid());
        System.in.read();
    }
}
