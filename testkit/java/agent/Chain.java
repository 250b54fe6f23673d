import testkit.Rest;

/** Holds a linked list of each length that it is given in turn, and is busy in its own code between the rests. */
public final class Chain {
    static final class Link {
        final Link next;

        Link(Link next) {
            this.next = next;
        }
    }

    static Link head;
    static volatile long beats;

    private Chain() {}

    public static void main(String[] lengths) {
        Thread heart = new Thread(() -> {
            while (true) {
                beat(head);
                java.util.concurrent.locks.LockSupport.parkNanos(1_000_000);
            }
        });
        heart.setDaemon(true);
        heart.start();
        for (String length : lengths) {
            head = null;
            head = chain(Integer.parseInt(length));
            built(head, 1L, length);
            System.gc();
            Rest.here();
        }
        System.exit(Integer.getInteger("exit", 0));
    }

    static void built(Link first, long wide, String label) {}

    private static void beat(Link first) {
        beats++;
    }

    private static Link chain(int length) {
        Link first = null;
        for (int link = 0; link < length; link++) {
            first = new Link(first);
        }
        return first;
    }
}
