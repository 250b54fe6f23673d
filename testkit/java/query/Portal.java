import java.math.BigDecimal;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.*;
import java.util.concurrent.*;

/** Sessions of which one is large, values of every kind, and a thread that holds memory. It dumps its own heap. */
public final class Portal {
    /** Not a constant, so that no class file has it. */
    static final String SECRET = new StringBuilder("7a91-terces").reverse().toString();

    static final Map<String, Session> SESSIONS = new HashMap<>();
    static final Map<String, Object> VALUES = new TreeMap<>();
    static final Map<String, Object> COLLECTIONS = new TreeMap<>();
    static final List<String> CITIES = new ArrayList<>();
    static final List<String> WORDS = Arrays.asList("one", "two", "three");
    static final Numbers NUMBERS = new Numbers();
    static long pin = 4815162342L;
    static Link chain;

    static class Account {
        long number = 1;
        String user;
    }

    static final class Session extends Account {
        long number;
        byte[] cart;
        char[] password = SECRET.toCharArray();
    }

    static final class Numbers {
        boolean flag = true;
        byte tiny = -8;
        char letter = 'é';
        short small = -300;
        Object nothing;
        int whole = -70_000;
        float single = 0.1f;
        long large = Long.MIN_VALUE;
        double real = 2.5e-3;
        int[] primes = {2, 3, 5};
    }

    static final class Link {
        Link next;
    }

    private Portal() {}

    public static void main(String[] arguments) throws Exception {
        for (int number = 0; number < 2_000; number++) {
            Session session = new Session();
            session.number = pin + number;
            session.user = "user" + number;
            session.cart = Arrays.copyOf(SECRET.getBytes("UTF-8"), number == 1_234 ? 300_000 : 2_000);
            SESSIONS.put(SECRET + "-" + number, session);
            CITIES.add(new StringBuilder("Llanfairpwllgwyngyll ").append(SECRET).toString());
            Link link = new Link();
            link.next = chain;
            chain = link;
        }
        addValues();
        addCollections();
        Thread worker = new Thread(Portal::work, "worker-" + SECRET);
        worker.setDaemon(true);
        worker.start();
        while (worker.getState() != Thread.State.WAITING) {
            Thread.yield();
        }
        java.lang.management.ManagementFactory.getPlatformMXBean(com.sun.management.HotSpotDiagnosticMXBean.class)
                .dumpHeap(arguments[0], true);
    }

    private static void work() {
        long[] batch = new long[200_000];
        while (batch[0] == 0) {
            java.util.concurrent.locks.LockSupport.park();
        }
    }

    private static void addValues() {
        VALUES.put("latin", "café");
        VALUES.put("wide", "Ελλάς 𝒳");
        VALUES.put("hostile", "=cmd|\u001b[2J\"<img src=x onerror=alert(1)>");
        VALUES.put("long", new String(new char[5_000]).replace('\0', 'x'));
        VALUES.put("builder", new StringBuilder(100).append("built"));
        VALUES.put("integer", 123_456);
        VALUES.put("double", 1.5);
        VALUES.put("boolean", true);
        VALUES.put("enum", TimeUnit.SECONDS);
        VALUES.put("class", Session.class);
        VALUES.put("date", new Date(-86_400_000L + 5));
        VALUES.put("instant", Instant.parse("2024-02-29T12:30:01.250Z"));
        VALUES.put("day", LocalDate.of(1999, 12, 31));
        VALUES.put("zoned", Instant.parse("2024-07-01T10:00:07Z").atZone(ZoneId.of("Europe/Paris")));
        VALUES.put("duration", Duration.ofMillis(-1_500));
        VALUES.put("decimal", new BigDecimal("-0.05"));
        VALUES.put("huge", new BigDecimal("123456789012345678901234.5"));
        VALUES.put("uuid", UUID.fromString("f81d4fae-7dec-11d0-a765-00a0c91e6bf6"));
    }

    /** Each map has each of the words under itself in upper case, and each other collection has the words. */
    private static void addCollections() {
        Map<String, String> map = new HashMap<>();
        WORDS.forEach(word -> map.put(word, word.toUpperCase(Locale.ROOT)));
        Properties properties = new Properties();
        properties.putAll(map);
        Set<String> weakSet = Collections.newSetFromMap(new WeakHashMap<>());
        weakSet.addAll(WORDS);
        Object[] all = {
            map, properties, weakSet, new LinkedHashMap<>(map), new TreeMap<>(map), new Hashtable<>(map),
            new WeakHashMap<>(map), new IdentityHashMap<>(map), new ConcurrentHashMap<>(map),
            new ConcurrentSkipListMap<>(map), Collections.unmodifiableMap(map), new ArrayList<>(WORDS),
            new LinkedList<>(WORDS), new Vector<>(WORDS), new CopyOnWriteArrayList<>(WORDS), new ArrayDeque<>(WORDS),
            new HashSet<>(WORDS), new TreeSet<>(WORDS), new PriorityQueue<>(WORDS), new LinkedBlockingQueue<>(WORDS),
            new ConcurrentLinkedDeque<>(WORDS), Collections.synchronizedList(WORDS),
        };
        for (Object collection : all) {
            COLLECTIONS.put(collection.getClass().getName(), collection);
        }
    }
}
