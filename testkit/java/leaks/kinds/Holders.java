package kinds;

import java.io.IOException;
import java.lang.ref.SoftReference;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.WeakHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import testkit.Rest;

/** One holder of each kind, with 200 payloads of 10 kB each, beside a healthy cache that is larger than any. */
public final class Holders {
    private static final int COUNT = 200;
    private static final int PAYLOAD = 10_000;

    private static final Map<Integer, byte[]> HEALTHY = new HashMap<>();
    private static final Map<Integer, SoftReference<byte[]>> THUMBNAILS = new HashMap<>();
    private static final List<ByteBuffer> DIRECT = new ArrayList<>();
    private static final List<ByteBuffer> MAPPED = new ArrayList<>();
    private static final Map<Integer, Order> BY_NUMBER = new HashMap<>();
    private static final Map<String, Order> BY_CUSTOMER = new TreeMap<>();
    private static final ScheduledThreadPoolExecutor TIMEOUTS = new ScheduledThreadPoolExecutor(1);
    private static final Map<Object, Style> STYLES = new WeakHashMap<>();
    private static final List<Connection> CONNECTIONS = new ArrayList<>();
    private static final List<Channel> CHANNELS = new ArrayList<>();
    private static final List<Runnable> LISTENERS = new ArrayList<>();
    private static final List<Ticket> TICKETS = new ArrayList<>();

    private static class Payload {
        final byte[] payload = new byte[PAYLOAD];
    }

    private static final class Order extends Payload {}

    private static final class Style extends Payload {
        final Object widget = new Object();
    }

    private static final class Connection extends Payload {
        boolean closed;
    }

    private static final class Channel extends Payload {
        final AtomicBoolean closed = new AtomicBoolean();
    }

    private static final class Dialog extends Payload {
        Dialog() {
            LISTENERS.add(new Runnable() {
                @Override
                public void run() {
                    payload[0]++;
                }
            });
        }
    }

    /** Only a user's table knows that phase 7 is the last. */
    private static final class Ticket extends Payload {
        int phase;
    }

    private static final class Handle extends Payload {
        static final CountDownLatch FINALIZING = new CountDownLatch(1);

        @Override
        protected void finalize() {
            FINALIZING.countDown();
            Threads.block();
        }
    }

    private Holders() {}

    public static void main(String[] arguments) throws Exception {
        fill();
        cancelTasks();
        allocateBuffers();
        System.gc();
        Handle.FINALIZING.await();
        Rest.here();
        System.exit(0);
    }

    private static void fill() {
        for (int index = 0; index < 3 * COUNT; index++) {
            HEALTHY.put(index, new byte[PAYLOAD]);
        }
        for (int index = 0; index < COUNT; index++) {
            boolean isOver = index >= 20;
            THUMBNAILS.put(index, new SoftReference<>(new byte[PAYLOAD]));
            BY_NUMBER.put(index, new Order());
            BY_CUSTOMER.put("customer " + index, BY_NUMBER.get(index));
            Style style = new Style();
            STYLES.put(style.widget, style);
            CONNECTIONS.add(new Connection());
            CONNECTIONS.get(index).closed = isOver;
            CHANNELS.add(new Channel());
            CHANNELS.get(index).closed.set(isOver);
            TICKETS.add(new Ticket());
            TICKETS.get(index).phase = isOver ? 7 : 1;
            new Dialog();
            new Handle();
        }
    }

    /** A cancelled task drops what it would have run, so it takes many to matter. The queue's head stays live. */
    private static void cancelTasks() {
        Runnable nothing = () -> {};
        TIMEOUTS.schedule(nothing, 1, TimeUnit.DAYS);
        for (int index = 0; index < 25_000; index++) {
            TIMEOUTS.schedule(nothing, 2, TimeUnit.DAYS).cancel(false);
        }
    }

    private static void allocateBuffers() throws IOException {
        Path file = Files.write(Paths.get("segment"), new byte[300_000]);
        try (FileChannel segment = FileChannel.open(file)) {
            for (int index = 0; index < 10; index++) {
                keepWithViews(ByteBuffer.allocateDirect(400_000), DIRECT);
                keepWithViews(segment.map(FileChannel.MapMode.READ_ONLY, 0, segment.size()), MAPPED);
            }
        }
    }

    private static void keepWithViews(ByteBuffer buffer, List<ByteBuffer> holder) {
        holder.add(buffer);
        holder.add(buffer.slice());
        holder.add(buffer.duplicate());
    }
}
