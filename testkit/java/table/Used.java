import java.lang.reflect.Method;
import java.util.*;
import java.util.concurrent.*;
import java.util.function.Supplier;
import testkit.Rest;

/** The JDK's collections after all kinds of use, sorted into arrays by what their own size() says. */
public final class Used {
    private static final int MANY = 40;

    static Object[] none;
    static Object[] one;
    static Object[] two;
    static Object[] many;
    /** Of MANY each. */
    static Object[] views;
    static Object idle;

    /** Their hash codes collide enough to turn buckets into trees. */
    static final class Item implements Delayed {
        final int id;

        Item(int id) {
            this.id = id;
        }

        @Override
        public long getDelay(TimeUnit unit) {
            return 0;
        }

        @Override
        public int compareTo(Delayed other) {
            return Integer.compare(id, ((Item) other).id);
        }

        @Override
        public boolean equals(Object other) {
            return other instanceof Item && ((Item) other).id == id;
        }

        @Override
        public int hashCode() {
            return id % 2 == 0 ? 0 : id;
        }
    }

    /** Being held here, they stay in a WeakHashMap. */
    private static final Item[] ITEMS = new Item[3 * MANY];

    private Used() {}

    public static void main(String[] arguments) throws Exception {
        fill();
        Rest.here();
    }

    private static void fill() throws Exception {
        Arrays.setAll(ITEMS, Item::new);
        idle = waitedOn(new LinkedTransferQueue<>(), 0);
        none = ofSize(0);
        one = ofSize(1);
        two = ofSize(2);
        many = ofSize(MANY);
        views = checked(views(), MANY);
    }

    private static Object[] ofSize(int size) throws Exception {
        List<Object> all = new ArrayList<>();
        for (Supplier<Collection<Item>> kind : collections()) {
            all.addAll(used(kind, size));
        }
        for (Supplier<Map<Item, Item>> kind : maps()) {
            for (Collection<Item> keys : used(() -> new Keys(kind.get()), size)) {
                all.add(((Keys) keys).map);
            }
        }
        all.addAll(fixed(size));
        all.addAll(withNulls(size));
        all.add(scheduled(size));
        return checked(all, size);
    }

    private static Object[] checked(List<Object> all, int size) {
        for (Object each : all) {
            if ((each instanceof Map ? ((Map<?, ?>) each).size() : ((Collection<?>) each).size()) != size) {
                throw new AssertionError(each.getClass() + " does not hold " + size);
            }
        }
        return all.toArray();
    }

    private static List<Supplier<Collection<Item>>> collections() {
        return Arrays.asList(
                ArrayList::new, Vector::new, Stack::new, LinkedList::new, ArrayDeque::new, PriorityQueue::new,
                HashSet::new, LinkedHashSet::new, TreeSet::new, ConcurrentHashMap::newKeySet,
                ConcurrentSkipListSet::new, CopyOnWriteArrayList::new, CopyOnWriteArraySet::new,
                () -> new ArrayBlockingQueue<>(ITEMS.length), PriorityBlockingQueue::new, DelayQueue::new,
                LinkedBlockingQueue::new, LinkedBlockingDeque::new, ConcurrentLinkedQueue::new,
                ConcurrentLinkedDeque::new, LinkedTransferQueue::new,
                () -> Collections.synchronizedCollection(new ArrayDeque<>()),
                () -> Collections.synchronizedList(new ArrayList<>()),
                () -> Collections.synchronizedNavigableSet(new TreeSet<>()),
                () -> Collections.checkedList(new LinkedList<>(), Item.class),
                () -> Collections.checkedQueue(new ArrayDeque<>(), Item.class),
                () -> Collections.newSetFromMap(new IdentityHashMap<>()),
                () -> Collections.asLifoQueue(new ArrayDeque<>()));
    }

    @SuppressWarnings("unchecked")
    private static List<Supplier<Map<Item, Item>>> maps() {
        return Arrays.asList(
                HashMap::new, LinkedHashMap::new, Hashtable::new, TreeMap::new, WeakHashMap::new, IdentityHashMap::new,
                ConcurrentHashMap::new, ConcurrentSkipListMap::new,
                () -> (Map<Item, Item>) (Map<?, ?>) new Properties(),
                () -> Collections.synchronizedMap(new HashMap<>()),
                () -> Collections.checkedMap(new TreeMap<>(), Item.class, Item.class));
    }

    /** Lets a map go through the same uses. */
    private static final class Keys extends AbstractCollection<Item> {
        final Map<Item, Item> map;

        Keys(Map<Item, Item> map) {
            this.map = map;
        }

        @Override
        public boolean add(Item item) {
            return map.put(item, item) == null;
        }

        @Override
        public boolean remove(Object item) {
            return map.remove(item) != null;
        }

        @Override
        public void clear() {
            map.clear();
        }

        @Override
        public Iterator<Item> iterator() {
            return map.keySet().iterator();
        }

        @Override
        public int size() {
            return map.size();
        }
    }

    /** One collection for each way to come to this size. */
    private static List<Collection<Item>> used(Supplier<Collection<Item>> kind, int size) throws Exception {
        Collection<Item> removed = filled(kind.get(), ITEMS.length);
        for (int step = 0; removed.size() > size; step++) {
            removed.remove(ITEMS[step * 7 % ITEMS.length]);
        }
        Collection<Item> filtered = filled(kind.get(), ITEMS.length);
        filtered.removeIf(item -> item.id % 3 != 1 || item.id / 3 >= size);
        Collection<Item> cleared = filled(kind.get(), ITEMS.length);
        cleared.clear();
        List<Collection<Item>> used = new ArrayList<>();
        Collections.addAll(used, filled(kind.get(), size), removed, filtered, filled(cleared, size));
        if (removed instanceof Queue) {
            Queue<Item> turned = (Queue<Item>) filled(kind.get(), size);
            for (int turn = 0; turn < ITEMS.length + 5; turn++) {
                turned.add(new Item(turn));
                turned.remove();
            }
            used.add(turned);
        }
        if (removed instanceof BlockingQueue) {
            used.add(waitedOn((BlockingQueue<Item>) kind.get(), size));
        }
        if (removed instanceof BlockingQueue && size == 0) {
            BlockingQueue<Item> idle = (BlockingQueue<Item>) kind.get();
            blocked(idle::take);
            blocked(idle::take);
            used.add(waitedOn(idle, 0));
        }
        return used;
    }

    /** Waits that end by a timeout or an interrupt leave cancelled nodes. */
    private static Collection<Item> waitedOn(BlockingQueue<Item> queue, int size) throws Exception {
        cancel(blocked(queue::take));
        queue.poll(1, TimeUnit.MILLISECONDS);
        filled(queue, size);
        if (queue instanceof TransferQueue && size > 0) {
            TransferQueue<Item> transfers = (TransferQueue<Item>) queue;
            cancel(blocked(() -> transfers.tryTransfer(new Item(-1), 1, TimeUnit.DAYS)));
            transfers.tryTransfer(new Item(-1), 1, TimeUnit.MILLISECONDS);
        }
        return queue;
    }

    private static Thread blocked(Callable<?> wait) {
        Thread thread = new Thread(new FutureTask<>(wait));
        thread.setDaemon(true);
        thread.start();
        while (thread.getState() != Thread.State.WAITING && thread.getState() != Thread.State.TIMED_WAITING) {
            Thread.yield();
        }
        return thread;
    }

    private static void cancel(Thread waiter) throws InterruptedException {
        waiter.interrupt();
        waiter.join();
    }

    private static Collection<Runnable> scheduled(int size) {
        ScheduledThreadPoolExecutor executor = new ScheduledThreadPoolExecutor(1, task -> null);
        executor.setRemoveOnCancelPolicy(true);
        for (int task = 0; task < size + 3; task++) {
            Future<?> future = executor.schedule(() -> {}, 1, TimeUnit.DAYS);
            if (task < 3) {
                future.cancel(false);
            }
        }
        return executor.getQueue();
    }

    private static List<Object> fixed(int size) throws ReflectiveOperationException {
        List<Object> fixed = new ArrayList<>();
        Collections.addAll(
                fixed,
                Arrays.asList(Arrays.copyOf(ITEMS, size)),
                Collections.unmodifiableCollection(filled(new ArrayDeque<>(), size)),
                Collections.unmodifiableList(filled(new ArrayList<>(), size)),
                Collections.unmodifiableSortedSet(filled(new TreeSet<>(), size)),
                Collections.unmodifiableMap(filled(new Keys(new HashMap<>()), size).map));
        if (size == 0) {
            Collections.addAll(fixed, Collections.emptyList(), Collections.emptySet(), Collections.emptyMap());
        } else if (size == 1) {
            Collections.addAll(
                    fixed, Collections.singletonList(null), Collections.singleton(1), Collections.singletonMap(1, 2));
        }
        addIfOffered(fixed, List.class, "copyOf", null, filled(new ArrayList<>(), size));
        addIfOffered(fixed, Set.class, "copyOf", null, filled(new ArrayList<>(), size));
        addIfOffered(fixed, Map.class, "copyOf", null, filled(new Keys(new HashMap<>()), size).map);
        return fixed;
    }

    private static List<Object> withNulls(int size) {
        List<Object> all = new ArrayList<>();
        List<Object> nulls = Collections.nCopies(size, null);
        Collections.addAll(
                all, new ArrayList<>(nulls), new Vector<>(nulls), new LinkedList<>(nulls),
                new CopyOnWriteArrayList<>(nulls));
        for (Map<Item, Item> map : Arrays.<Map<Item, Item>>asList(
                new HashMap<>(), new WeakHashMap<>(), new IdentityHashMap<>())) {
            for (int id = 0; id < size; id++) {
                map.put(id == 0 ? null : ITEMS[id], null);
            }
            all.add(map);
        }
        Map<Character.UnicodeScript, Item> byEnum = new EnumMap<>(Character.UnicodeScript.class);
        Arrays.stream(Character.UnicodeScript.values()).limit(size + 1).forEach(key -> byEnum.put(key, null));
        byEnum.remove(Character.UnicodeScript.values()[0]);
        all.add(byEnum);
        return all;
    }

    private static List<Object> views() throws ReflectiveOperationException {
        List<Object> views = new ArrayList<>();
        Collections.addAll(
                views,
                Collections.nCopies(MANY, ITEMS[0]),
                filled(new ArrayList<>(), ITEMS.length).subList(1, MANY + 1),
                filled(new Vector<>(), ITEMS.length).subList(1, MANY + 1),
                filled(new CopyOnWriteArrayList<>(), ITEMS.length).subList(1, MANY + 1),
                filled(new TreeSet<>(), ITEMS.length).headSet(ITEMS[MANY]),
                filled(new ConcurrentSkipListSet<>(), ITEMS.length).headSet(ITEMS[MANY]),
                Collections.unmodifiableMap(new TreeMap<>(map(ITEMS.length)).headMap(ITEMS[MANY])),
                Collections.unmodifiableSet(map(MANY).keySet()),
                Collections.synchronizedMap(map(MANY)).values(),
                new ConcurrentHashMap<>(map(MANY)).values(),
                new ConcurrentHashMap<>(map(MANY)).entrySet());
        addIfOffered(views, List.class, "reversed", filled(new ArrayList<>(), MANY));
        addIfOffered(views, List.class, "reversed", filled(new LinkedList<>(), MANY));
        addIfOffered(views, Deque.class, "reversed", filled(new ArrayDeque<>(), MANY));
        addIfOffered(views, LinkedHashSet.class, "reversed", filled(new LinkedHashSet<>(), MANY));
        addIfOffered(views, LinkedHashMap.class, "reversed", new LinkedHashMap<>(map(MANY)));
        return views;
    }

    /** Calls a method that only later releases have. */
    private static void addIfOffered(List<Object> all, Class<?> type, String name, Object target, Object... arguments)
            throws ReflectiveOperationException {
        for (Method method : type.getMethods()) {
            if (method.getName().equals(name)) {
                all.add(method.invoke(target, arguments));
                return;
            }
        }
    }

    private static Map<Item, Item> map(int size) {
        return filled(new Keys(new HashMap<>()), size).map;
    }

    private static <C extends Collection<Item>> C filled(C collection, int size) {
        collection.addAll(Arrays.asList(ITEMS).subList(0, size));
        return collection;
    }
}
