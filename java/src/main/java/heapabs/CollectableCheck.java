package heapabs;

import java.lang.ref.Reference;
import java.lang.ref.WeakReference;

/** Asks the collector whether an object can go, and then the agent why not. */
final class CollectableCheck {
    /** Half a second in all. */
    private static final long[] WAITS_MILLIS = {5, 25, 100, 370};

    private CollectableCheck() {}

    /** Returns the diagnosis, or null. */
    static String run(Reference<?> reference) {
        for (long wait : WAITS_MILLIS) {
            Agent.collect();
            if (isCleared(reference)) {
                return null;
            }
            Agent.sleep(wait);
        }
        return Agent.about(reference, agent -> {
            String keepers = agent.keepers();
            if (keepers == null || !keepers.isEmpty()) {
                return keepers;
            }
            // A walk keeps every class alive, so this collection is made while no other assertion can start one.
            boolean survives = Agent.collect() && reference instanceof WeakReference && !isCleared(reference);
            return survives
                    ? "The object survives garbage collection, and the JVM reports no path to it. A heap dump may show"
                            + " one: take it with jcmd PID GC.heap_dump FILE, and open it with heapabs serve."
                    : null;
        });
    }

    /** A phantom reference never tells, and asking a soft one would keep its referent for longer. */
    private static boolean isCleared(Reference<?> reference) {
        return reference instanceof WeakReference && reference.get() == null;
    }
}
