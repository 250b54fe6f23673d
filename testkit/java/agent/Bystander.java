import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;

/**
 * One thread fills the heap and recovers. The other allocates nothing once C2 has compiled it, and so must survive.
 * Run it with -Xbatch. With an argument, it rests while the heap is full.
 */
public final class Bystander {
    private static final int CALLS_TO_COMPILE = 30_000;
    private static final byte[] READY = {'R', 'E', 'A', 'D', 'Y', '\n'};

    static final class Sums {
        long first;
        long second;
    }

    static volatile boolean isOver;
    static volatile int calls;
    static volatile int length = 10;
    static volatile long result;
    static Object[] filler;

    private Bystander() {}

    static long spin(int rounds) {
        Sums sums = new Sums();
        for (int round = 0; round < rounds && !isOver; round++) {
            sums.first += round;
            sums.second ^= sums.first;
        }
        return sums.second;
    }

    public static void main(String[] arguments) throws InterruptedException, IOException {
        Thread bystander = new Thread(() -> {
            while (!isOver) {
                result = spin(length);
                calls++;
            }
        });
        bystander.start();
        awaitCalls(bystander, CALLS_TO_COMPILE * 10);
        length = 20_000;
        awaitCalls(bystander, 100);
        boolean rests = arguments.length > 0;
        // These have no buffers, and allocate only at their first use.
        FileOutputStream out = new FileOutputStream(FileDescriptor.out);
        FileInputStream in = new FileInputStream(FileDescriptor.in);
        byte[] line = new byte[1];
        out.write(READY, 0, 0);
        in.read(line, 0, 0);
        try {
            while (true) {
                filler = new Object[] {filler, new byte[200]};
            }
        } catch (OutOfMemoryError e) {
            if (rests) {
                out.write(READY, 0, READY.length);
                in.read(line, 0, 1);
            }
            filler = null;
        }
        awaitCalls(bystander, 100);
        System.out.println(bystander.isAlive() ? "bystander alive" : "bystander died");
        isOver = true;
    }

    private static void awaitCalls(Thread thread, int more) throws InterruptedException {
        for (int goal = calls + more; calls < goal && thread.isAlive(); ) {
            thread.join(5);
        }
    }
}
