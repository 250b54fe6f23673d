import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.IntFunction;
import testkit.Rest;

/** Starts with one kind of waste in each static field, and applies one advised change each time it is told to go on. */
public final class Waste {
    static final int COUNT = 20_000;
    static final Object TOKEN = new Object();

    record Point(float x, float y, float z) {}

    record Triangle(Point[] corners) {}

    record FlatTriangle(float ax, float ay, float az, float bx, float by, float bz, float cx, float cy, float cz) {}

    record Sample(Double x, Long time) {}

    record FlatSample(double x, long time) {}

    record Pixel(int x, int y) {}

    record Pixels(int[] x, int[] y) {}

    record Account(long id, long balance, long limit, long opened, Object a, Object b, Object c, Object d) {}

    record SlimAccount(long id, long balance, long limit, long opened) {}

    /** Too large to be called small, so that only what it holds is found wasteful. */
    record Holder(Object held, long a, long b, long c, long d, long e) {}

    static Object overFactored;
    static Object boxedFields;
    static Object boxedElements;
    static Object smallObjects;
    static Object nullFields;
    static Object empty;
    static Object smallLists;
    static Object smallSets;
    static Object smallMaps;
    static Object sparse;
    static Object duplicateStrings;
    static Object duplicateArrays;

    public static void main(String[] args) {
        List<Runnable> changes =
                List.of(
                        () -> overFactored = many(i -> new FlatTriangle(i, 0, 0, 0, 0, 0, 0, 0, 0)),
                        () -> boxedFields = many(i -> new FlatSample(i, i)),
                        () -> boxedElements = new int[COUNT],
                        () -> smallObjects = new Pixels(new int[COUNT], new int[COUNT]),
                        () -> nullFields = many(i -> new SlimAccount(i, 0, 0, 0)),
                        () -> empty = held(i -> List.of()),
                        () -> smallLists = held(i -> List.copyOf(list(1 + i % 3, 10))),
                        () -> smallSets = held(i -> Set.copyOf(set(1 + i % 3))),
                        () -> smallMaps = held(i -> Map.copyOf(map(1 + i % 3))),
                        () -> sparse = held(i -> list(6, 6)),
                        () -> duplicateStrings = held(i -> name(i).intern()),
                        () -> duplicateArrays = sharedTables());
        waste();
        for (Runnable change : changes) {
            if (!Rest.here()) {
                return;
            }
            change.run();
        }
        Rest.here();
    }

    static void waste() {
        overFactored = many(i -> new Triangle(new Point[] {new Point(i, 0, 0), new Point(0, i, 0), new Point(0, 0, i)}));
        boxedFields = many(i -> new Sample(i + 0.5, 1000L + i));
        List<Integer> numbers = new ArrayList<>();
        for (int i = 0; i < COUNT; i++) {
            numbers.add(1000 + i);
        }
        boxedElements = numbers;
        smallObjects = many(i -> new Pixel(i, i));
        nullFields = many(i -> new Account(i, 0, 0, 0, null, null, null, null));
        empty = held(i -> new HashMap<>());
        smallLists = held(i -> list(1 + i % 3, 10));
        smallSets = held(i -> set(1 + i % 3));
        smallMaps = held(i -> map(1 + i % 3));
        sparse = held(i -> list(6, 40));
        duplicateStrings = held(Waste::name);
        duplicateArrays = held(Waste::table);
    }

    static Object[] many(IntFunction<Object> make) {
        Object[] all = new Object[COUNT];
        for (int i = 0; i < COUNT; i++) {
            all[i] = make.apply(i);
        }
        return all;
    }

    static Object[] held(IntFunction<Object> make) {
        return many(i -> new Holder(make.apply(i), i, 0, 0, 0, 0));
    }

    static List<Object> list(int size, int capacity) {
        List<Object> list = new ArrayList<>(capacity);
        while (list.size() < size) {
            list.add(TOKEN);
        }
        return list;
    }

    static Set<Object> set(int size) {
        return new HashSet<>(map(size).keySet());
    }

    static Map<Object, Object> map(int size) {
        Map<Object, Object> map = new HashMap<>();
        while (map.size() < size) {
            map.put(map.size(), TOKEN);
        }
        return map;
    }

    static String name(int i) {
        return new StringBuilder("country ").append(i % 100).toString();
    }

    static int[] table(int i) {
        int[] table = new int[30];
        table[0] = i % 100;
        return table;
    }

    static Object[] sharedTables() {
        Object[] tables = many(Waste::table);
        return held(i -> tables[i % 100]);
    }
}
