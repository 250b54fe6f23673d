package heapabs;

import static java.util.Objects.requireNonNull;

import java.lang.ref.Reference;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/**
 * Assertions on the heap of this JVM, for any test framework. They need no JVM flag, and tests may run in parallel.
 *
 * <pre>{@code
 * Catalog catalog = new Catalog();
 * assertNoLeak(() -> new Cart(catalog).close());
 * }</pre>
 *
 * <p>One that fails throws an {@link AssertionError} whose message gives the cause, and names an HTML report in
 * {@code target/heapabs}, {@code build/heapabs} or {@code heapabs-out}. Neither has any value from the heap.
 *
 * <p>Each method throws {@link UnsupportedOperationException} where the jar's native library cannot be loaded, and
 * {@link IllegalStateException} if the heap cannot be read, as when it is nearly full. Reading it stops all threads for
 * a moment. The system property {@code heapabs.options} takes the options of the heapabs agent, such as
 * {@code out=reports,library=org.lib.}.
 */
public final class HeapAssert {
    private HeapAssert() {}

    /**
     * Repeats a scenario, and fails if memory keeps growing with the number of runs. The message names the field that
     * holds it.
     *
     * <p>The scenario runs on this thread, from 16 times if it is slow to 32,000 times if it is fast. A cache of up to
     * 1,000 entries has time to fill, unless a run takes over 5 ms. What also grows while the scenario rests is the
     * work of other threads, and does not count. So the scenario should wait for any work that it hands to them.
     *
     * @param scenario work that should leave nothing behind; what it throws is passed on
     */
    public static void assertNoLeak(Runnable scenario) {
        failIf(LeakCheck.withAutomaticWarmUp(requireNonNull(scenario, "scenario")).run());
    }

    /**
     * As {@link #assertNoLeak(Runnable)}, for a scenario that is slow or fills a large cache. It runs twice as many
     * times as {@code warmUpRuns} if nothing grows, and at most 16 times as many.
     *
     * @param warmUpRuns the number of runs after which all caches are full; at least 1
     * @param scenario work that should leave nothing behind; what it throws is passed on
     */
    public static void assertNoLeak(int warmUpRuns, Runnable scenario) {
        if (warmUpRuns < 1) {
            throw new IllegalArgumentException("warmUpRuns is " + warmUpRuns + ", and must be at least 1");
        }
        failIf(LeakCheck.withWarmUp(warmUpRuns, requireNonNull(scenario, "scenario")).run());
    }

    /**
     * Fails if an object is still strongly reachable, with the paths that hold it. Other threads get half a second to
     * let go of it.
     *
     * @param reference a weak, soft or phantom reference to the object, which no variable of the test should hold
     */
    public static void assertCollectable(Reference<?> reference) {
        failIf(CollectableCheck.run(requireNonNull(reference, "reference")));
    }

    /**
     * Fails if an object's retained size is above a limit, with the fields that take the room. That size is the
     * object's own, and that of all which is strongly reachable only through it. A part that a static or a variable of
     * the test also holds does not count.
     *
     * @param bytes the limit
     * @param root the object
     */
    public static void assertRetainsAtMost(long bytes, Object root) {
        if (bytes < 0) {
            throw new IllegalArgumentException("the limit is " + bytes + " bytes, and must not be negative");
        }
        failIf(Agent.about(requireNonNull(root, "root"), agent -> agent.retainsAtMost(bytes)));
    }

    /**
     * Fails unless some fields form a tree or a list: no cycle, and no node with two parents. Other fields, such as a
     * pointer to the parent, may lead anywhere.
     *
     * @param root a node, or a collection or array of nodes
     * @param field a field that leads to a child, or to a collection or array of children
     * @param moreFields the other such fields
     * @throws IllegalArgumentException if no node has one of the fields
     */
    public static void assertTree(Object root, String field, String... moreFields) {
        List<String> fields = new ArrayList<>();
        fields.add(requireNonNull(field, "field"));
        for (String more : moreFields) {
            fields.add(requireNonNull(more, "field"));
        }
        failIf(Agent.about(requireNonNull(root, "root"), agent -> agent.tree(String.join(",", fields))));
    }

    /**
     * Fails if two pointers of a path's last step lead to one object. Only what {@code root} reaches is looked at.
     *
     * @param root where to start
     * @param path steps from {@code root}, as in {@code "orders[].address"}, or from each instance of a class, as in
     *     {@code "Order.address"}
     * @throws IllegalArgumentException if the path matches nothing
     */
    public static void assertNotShared(Object root, String path) {
        requireNonNull(path, "path");
        failIf(Agent.about(requireNonNull(root, "root"), agent -> agent.notShared(path)));
    }

    /**
     * Fails if a path's last step meets a null. Only what {@code root} reaches is looked at.
     *
     * @param root where to start
     * @param path as for {@link #assertNotShared}
     * @throws IllegalArgumentException if the path matches nothing
     */
    public static void assertNeverNull(Object root, String path) {
        requireNonNull(path, "path");
        failIf(Agent.about(requireNonNull(root, "root"), agent -> agent.neverNull(path)));
    }

    /**
     * Takes a snapshot of the whole heap, for the {@code heapabs} command.
     *
     * @param file where to write it, such as {@code heap.json.gz}; a name that ends with {@code .html} gets the report
     *     instead. Its folder is made if need be, and an older file is replaced
     */
    public static void snapshot(Path file) {
        String path = file.toAbsolutePath().toString();
        Agent.about(null, agent -> {
            agent.snapshot(path);
            return null;
        });
    }

    private static void failIf(String diagnosis) {
        if (diagnosis != null) {
            throw new AssertionError(diagnosis);
        }
    }
}
