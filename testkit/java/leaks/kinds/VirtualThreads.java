package kinds;

import java.util.concurrent.CountDownLatch;
import testkit.Rest;

/** 300 virtual threads wait for a reply that never comes, each with 10 kB in a local. */
public final class VirtualThreads {
    private static final CountDownLatch WAITING = new CountDownLatch(300);

    private VirtualThreads() {}

    public static void main(String[] arguments) throws InterruptedException {
        var threads = new Thread[300];
        for (int index = 0; index < threads.length; index++) {
            threads[index] = Thread.ofVirtual().name("secret-virtual").start(VirtualThreads::awaitReply);
        }
        WAITING.await();
        for (int index = 0; index < threads.length; index++) {
            while (threads[index].getState() != Thread.State.WAITING) {
                Thread.yield();
            }
            threads[index] = null;
        }
        Rest.here();
    }

    private static int awaitReply() {
        byte[] request = new byte[10_000];
        WAITING.countDown();
        Threads.block();
        return request.length;
    }
}
