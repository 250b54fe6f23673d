import java.lang.ref.SoftReference;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicReference;
import testkit.Rest;

/** A heap at rest, with every kind of class that makes a walk's field indices hard to read. */
public final class Zoo {
    interface Named {
        String UNKNOWN = new String("unknown");
        int LIMIT = 7;
    }

    interface Fed extends Named {
        Food DEFAULT = new Food();
    }

    static final class Food {
        final double[] portions = new double[3];
    }

    static class Animal implements Named {
        static int born;
        static Food leftovers = new Food();
        long weight;
        private final Object tag = new Tag();
        Animal mother;
        Object neverSet;

        Object tag() {
            return tag;
        }
    }

    static final class Lion extends Animal implements Fed, Named {
        static String call = "roar";
        byte age;
        private final Food tag = new Food();
        Keeper keeper;

        Food food() {
            return tag;
        }
    }

    static final class Tag {}

    static final class Keeper {
        final int id;
        final String name;

        Keeper(int id, String name) {
            this.id = id;
            this.name = name;
        }
    }

    enum Day { MONDAY, FRIDAY }

    static final class Path {
        Path left;
        Path right;
        Path parent;
    }

    /** Inherits the size field, behind the constants of an interface. */
    @SuppressWarnings("serial")
    static final class Queue extends ArrayList<Visitor> implements Fed {}

    static final class Visitor {}

    static final class Box {
        final Object content = new Ticket();
    }

    static final class Ticket {}

    static final class InThreadLocal {}

    static final class InClassValue {}

    static final class OnStack {}

    static final class Softly {}

    static final List<Lion> LIONS = new ArrayList<>();
    static final Map<String, Keeper> KEEPERS = new HashMap<>();
    static final Map<Day, Keeper> ROTA = new EnumMap<>(Day.class);
    static final Queue QUEUE = new Queue();
    static final ConcurrentLinkedQueue<Box> BOXES = new ConcurrentLinkedQueue<>();
    static final ThreadLocal<InThreadLocal> LOCAL = new ThreadLocal<>();
    static final ClassValue<InClassValue> PER_CLASS = new ClassValue<InClassValue>() {
        @Override
        protected InClassValue computeValue(Class<?> type) {
            return new InClassValue();
        }
    };
    static final AtomicReference<Path> PATHS = new AtomicReference<>();
    static final Object[] WIDE = new Object[70_000];
    static SoftReference<Softly> soft;
    static WeakReference<Lion> weak;

    private Zoo() {}

    public static void main(String[] arguments) {
        fill();
        OnStack local = new OnStack();
        do {
            ready();
        } while (Rest.here());
        System.out.println(local.getClass());
    }

    static void ready() {}

    private static void fill() {
        for (int id = 0; id < 20; id++) {
            KEEPERS.put("keeper" + id, new Keeper(id, new String(new char[] {'a', 'b'})));
        }
        for (int id = 0; id < 300; id++) {
            Lion lion = new Lion();
            lion.mother = id == 0 ? lion : LIONS.get(id / 2);
            lion.keeper = KEEPERS.get("keeper" + id % 20);
            LIONS.add(lion);
        }
        ROTA.put(Day.FRIDAY, KEEPERS.get("keeper0"));
        QUEUE.ensureCapacity(50);
        QUEUE.add(new Visitor());
        QUEUE.add(null);
        for (int id = 0; id < 5; id++) {
            BOXES.add(new Box());
        }
        LOCAL.set(new InThreadLocal());
        PER_CLASS.get(Lion.class);
        PATHS.set(paths(6, null));
        WIDE[3] = new Ticket();
        WIDE[69_000] = Fed.DEFAULT;
        soft = new SoftReference<>(new Softly());
        weak = new WeakReference<>(LIONS.get(1));
    }

    private static Path paths(int depth, Path parent) {
        Path path = new Path();
        path.parent = parent;
        if (depth > 0) {
            path.left = paths(depth - 1, path);
            path.right = paths(depth - 1, path);
        }
        return path;
    }
}
