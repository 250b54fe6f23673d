import com.github.benmanes.caffeine.cache.Caffeine;
import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.EvictingQueue;
import com.google.common.collect.HashBasedTable;
import com.google.common.collect.HashBiMap;
import com.google.common.collect.HashMultiset;
import com.google.common.collect.ImmutableBiMap;
import com.google.common.collect.ImmutableList;
import com.google.common.collect.ImmutableListMultimap;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.ImmutableSet;
import com.google.common.collect.ImmutableSortedMap;
import com.google.common.collect.ImmutableSortedSet;
import it.unimi.dsi.fastutil.ints.*;
import it.unimi.dsi.fastutil.objects.*;
import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import kotlin.collections.CollectionsKt;
import kotlin.collections.MapsKt;
import kotlin.collections.SetsKt;
import org.eclipse.collections.api.factory.Lists;
import org.eclipse.collections.api.factory.Maps;
import org.eclipse.collections.api.factory.Sets;
import org.eclipse.collections.api.factory.SortedMaps;
import org.eclipse.collections.api.factory.SortedSets;
import org.eclipse.collections.api.factory.Stacks;
import org.eclipse.collections.api.factory.primitive.IntLists;
import org.eclipse.collections.impl.factory.Multimaps;
import org.springframework.util.CollectionUtils;
import scala.collection.immutable.Vector;
import scala.jdk.javaapi.CollectionConverters;
import scala.math.Ordering;
import testkit.Rest;

/**
 * One collection in each static field, with elements of its own. The number that ends a field's name is how many
 * items it holds, and a map has a key for each. A name that starts with "sized" is of a collection that states its
 * size, but does not point straight to items.
 */
public final class Libraries {
    record Item(int id) implements Comparable<Item> {
        @Override
        public int compareTo(Item other) {
            return Integer.compare(id, other.id);
        }
    }

    record Key(int id, int hash) implements Comparable<Key> {
        @Override
        public int compareTo(Key other) {
            return Integer.compare(id, other.id);
        }

        @Override
        public boolean equals(Object other) {
            return other instanceof Key key && id == key.id;
        }

        @Override
        public int hashCode() {
            return hash;
        }
    }

    /** The user's own collection, which only a table file can describe. */
    static final class Bag {
        final Object[] data = items(5).toArray(new Object[16]);
        int used = 5;
    }

    static Object listGuava1 = ImmutableList.copyOf(items(1));
    static Object listGuava50 = ImmutableList.copyOf(items(50));
    static Object setGuava1 = ImmutableSet.copyOf(items(1));
    static Object setGuava50 = ImmutableSet.copyOf(items(50));
    static Object setGuavaSorted50 = ImmutableSortedSet.copyOf(items(50));
    static Object mapGuava1 = ImmutableMap.copyOf(entries(1));
    static Object mapGuava500 = ImmutableMap.copyOf(entries(500));
    static Object mapGuavaIterated500 = iterated(ImmutableMap.copyOf(entries(500)));
    static Object mapGuavaBoth500 = ImmutableBiMap.copyOf(entries(500));
    static Object mapGuavaHashBoth500 = HashBiMap.create(entries(500));
    static Object collectionGuavaEvicting20 = filled(EvictingQueue.create(20), 50);
    static Object holderGuavaSortedMap50 = ImmutableSortedMap.copyOf(entries(50));
    static Object holderGuavaMultiset50 = HashMultiset.create(items(50));
    static Object holderGuavaMultimap50 = ArrayListMultimap.create(ImmutableListMultimap.copyOf(entries(50).entrySet()));
    static Object holderGuavaImmutableMultimap50 = ImmutableListMultimap.copyOf(entries(50).entrySet());
    static Object holderGuavaTable50 = table(50);
    static Object holderGuavaCache50 = cache(50);
    static Object sizedGuavaCache500 = cache(500);

    static Object mapCaffeine500 = caffeine(Caffeine.newBuilder(), 500);
    static Object sizedCaffeineEvicting200 = caffeine(Caffeine.newBuilder().maximumSize(200), 500);
    static Object holderCaffeineBounded500 = caffeine(Caffeine.newBuilder().maximumSize(1000).recordStats(), 500);

    static Object listFastutil50 = filled(new ObjectArrayList<>(), 50);
    static Object listFastutilImmutable50 = new ObjectImmutableList<>(items(50));
    static Object setFastutil500 = new ObjectOpenHashSet<>(items(500));
    static Object setFastutilLinked500 = new ReferenceLinkedOpenHashSet<>(items(500));
    static Object setFastutilArray5 = filled(new ObjectArraySet<>(), 5);
    static Object mapFastutil500 = new Object2ObjectOpenHashMap<>(entries(500));
    static Object mapFastutilIterated500 = iterated(new Object2ObjectLinkedOpenHashMap<>(entries(500)));
    static Object mapFastutilArray5 = new Object2ObjectArrayMap<>(entries(5));
    static Object sizedFastutilNullKey51 = with(new Object2ObjectOpenHashMap<>(entries(50)), null, new Item(-1));
    static Object sizedFastutilNullValue51 = with(byId(50), -1, null);
    static Object sizedFastutilNullElement2 = new ObjectOpenHashSet<>(new Item[] {null, new Item(1)});
    static Object sizedFastutilCounts1 = with(new Object2IntOpenHashMap<>(), new Item(1), 1);
    static Object sizedFastutilInts500 = new IntArrayList(IntStream.range(0, 500).iterator());
    static Object sizedFastutilIntSet500 = new IntOpenHashSet(IntStream.range(0, 500).iterator());
    static Object sizedFastutilIntMap2 = new Int2IntOpenHashMap(Map.of(0, 0, 1, 1));
    static Object sizedFastutilTree50 = new Object2ObjectRBTreeMap<>(entries(50));
    static Object holderFastutilById500 = byId(500);
    static Object holderFastutilTree50 = new ObjectAVLTreeSet<>(items(50));

    static Object listEclipse50 = filled(Lists.mutable.empty(), 50);
    static Object listEclipseImmutable3 = Lists.immutable.withAll(items(3));
    static Object listEclipseImmutable50 = Lists.immutable.withAll(items(50));
    static Object setEclipseImmutable4 = Sets.immutable.withAll(items(4));
    static Object setEclipseSorted50 = SortedSets.mutable.withAll(items(50));
    static Object mapEclipseImmutable4 = Maps.immutable.withAll(entries(4));
    static Object mapEclipseSorted50 = SortedMaps.mutable.withSortedMap(entries(50));
    static Object collectionEclipseStack50 = Stacks.mutable.withAll(items(50));
    static Object sizedEclipseSet500 = Sets.mutable.withAll(items(500));
    static Object sizedEclipseMap500 = Maps.mutable.withMap(entries(500));
    static Object sizedEclipseImmutableMap500 = Maps.immutable.withAll(entries(500));
    static Object sizedEclipseInts500 = IntLists.mutable.withAll(IntStream.range(0, 500));
    static Object holderEclipseMap500 = Maps.mutable.withMap(entries(500));
    static Object holderEclipseMultimap2 = Multimaps.mutable.list.with(1, new Item(1), 1, new Item(2));

    static Object mapSpring50 = CollectionUtils.toMultiValueMap(springMap(50));

    static Object listKotlin50 = CollectionsKt.build(filled(CollectionsKt.createListBuilder(), 50));
    static Object setKotlin50 = SetsKt.build(filled(SetsKt.createSetBuilder(), 50));
    static Object mapKotlin50 = kotlinMap(50);
    static Object holderKotlinDeque50 = new kotlin.collections.ArrayDeque<>(items(50));
    static Object holderKotlinPair2 = new kotlin.Pair<>(new Item(1), new Item(2));

    static Object listScala20 = Vector.from(scala(20));
    static Object listScala500 = Vector.from(scala(500));
    static Object listScala5000 = Vector.from(scala(5000));
    static Object listScala40000 = Vector.from(scala(40000));
    static Object listScalaBuffer50 = scala.collection.mutable.ArrayBuffer.from(scala(50));
    static Object listScalaArray50 = scala.collection.immutable.ArraySeq.unsafeWrapArray(items(50).toArray());
    static Object setScala1 = scala(1).toSet();
    static Object setScala2 = scala(2).toSet();
    static Object setScala3 = scala(3).toSet();
    static Object setScala4 = scala(4).toSet();
    static Object setScala5000 = scala(5000).toSet();
    static Object setScalaTree50 = new scala.collection.immutable.TreeSet<Item>(order()).concat(scala(50));
    static Object setScalaMutable50 = scala.collection.mutable.HashSet.from(scala(50));
    static Object setScalaLinked50 = scala.collection.mutable.LinkedHashSet.from(scala(50));
    static Object setScalaMutableTree50 = new scala.collection.mutable.TreeSet<Item>(order()).addAll(scala(50));
    static Object mapScala1 = scalaMap(1);
    static Object mapScala2 = scalaMap(2);
    static Object mapScala3 = scalaMap(3);
    static Object mapScala4 = scalaMap(4);
    static Object mapScala5000 = scalaMap(5000);
    static Object mapScalaTree50 = new scala.collection.immutable.TreeMap<Key, Item>(order()).concat(scalaMap(50));
    static Object mapScalaMutable50 = scala.collection.mutable.HashMap.from(scalaMap(50));
    static Object mapScalaLinked50 = scala.collection.mutable.LinkedHashMap.from(scalaMap(50));
    static Object mapScalaMutableTree50 = new scala.collection.mutable.TreeMap<Key, Item>(order()).addAll(scalaMap(50));
    static Object holderScalaList5000 = scala(5000).toList();
    static Object holderScalaListBuffer50 = scala.collection.mutable.ListBuffer.from(scala(50));
    static Object holderScalaQueue50 = scala.collection.mutable.Queue.from(scala(50));
    static Object holderScalaOption1 = new scala.Some<>(new Item(1));
    static Object holderScalaCollisions51 = scalaMap(50).updated(new Key(-1, 0), new Item(-1));
    static Object holderScalaVersions501 = versions(scalaMap(500));

    static Object bag = new Bag();

    private Libraries() {}

    public static void main(String[] arguments) {
        for (Field field : Libraries.class.getDeclaredFields()) {
            System.out.println(field.getName());
        }
        Rest.here();
    }

    private static List<Item> items(int count) {
        return filled(new ArrayList<>(), count);
    }

    private static <C extends Collection<Item>> C filled(C collection, int count) {
        for (int id = 0; id < count; id++) {
            collection.add(new Item(id));
        }
        return collection;
    }

    private static Map<Key, Item> entries(int count) {
        Map<Key, Item> entries = new HashMap<>();
        items(count).forEach(item -> entries.put(new Key(item.id(), item.id()), item));
        return entries;
    }

    /** A Guava map keeps the views that it has handed out. */
    private static Object iterated(Map<Key, Item> map) {
        map.entrySet().iterator();
        map.keySet().iterator();
        map.values().iterator();
        return map;
    }

    private static Object table(int count) {
        HashBasedTable<Integer, Key, Item> table = HashBasedTable.create();
        entries(count).forEach((key, item) -> table.put(key.id() % 3, key, item));
        return table;
    }

    private static Object cache(int count) {
        Cache<Key, Item> cache = CacheBuilder.newBuilder().maximumSize(1000).build();
        cache.putAll(entries(count));
        return cache;
    }

    private static Object caffeine(Caffeine<Object, Object> builder, int count) {
        com.github.benmanes.caffeine.cache.Cache<Key, Item> cache = builder.executor(Runnable::run).build();
        cache.putAll(entries(count));
        cache.cleanUp();
        return cache;
    }

    private static Map<Integer, Item> byId(int count) {
        Int2ObjectMap<Item> map = new Int2ObjectOpenHashMap<>();
        items(count + 1).forEach(item -> map.put(item.id(), item));
        map.remove(7);
        return map;
    }

    private static <K, V> Object with(Map<K, V> map, K key, V value) {
        map.put(key, value);
        return map;
    }

    /** The adapter never looks at its values, so they need not be lists. */
    @SuppressWarnings("unchecked")
    private static Map<Key, List<Item>> springMap(int count) {
        return (Map<Key, List<Item>>) (Map<Key, ?>) entries(count);
    }

    private static Object kotlinMap(int count) {
        Map<Key, Item> map = MapsKt.createMapBuilder();
        map.putAll(entries(count + 1));
        map.remove(new Key(7, 7));
        return MapsKt.build(map);
    }

    private static scala.collection.Iterable<Item> scala(int count) {
        return CollectionConverters.asScala(items(count));
    }

    private static scala.collection.immutable.Map<Key, Item> scalaMap(int count) {
        return scala.collection.immutable.Map.from(CollectionConverters.asScala(entries(count)));
    }

    /** Two maps that share all but a few nodes. */
    private static Object versions(scala.collection.immutable.Map<Key, Item> map) {
        return new Object[] {map, map.updated(new Key(-1, -1), new Item(-1))};
    }

    private static <T extends Comparable<T>> Ordering<T> order() {
        return Comparable::compareTo;
    }
}
