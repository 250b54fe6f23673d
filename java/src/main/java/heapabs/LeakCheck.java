package heapabs;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

/**
 * Repeats a scenario in rounds, each of which doubles the number of runs, and rests as long between them. The agent
 * looks at the heap after each round and each rest, and says whether anything grows in the rounds alone.
 */
final class LeakCheck {
    /** Two checks at once could run and rest in step. A literal is one object for all class loaders. */
    private static final Object TURN = "heapabs: one leak check at a time";

    private static final int FEWEST_WARM_UP_RUNS = 8;
    private static final int MOST_WARM_UP_RUNS = 2_000;
    private static final long WARM_UP_NANOS = MILLISECONDS.toNanos(250);
    /** A leak shows in so many rounds, which other threads will not imitate by chance. */
    private static final int ROUNDS = 4;
    private static final int GROWTH_IN_ROUNDS = 1 << ROUNDS;
    /** What still grows then may be a cache, so the rounds go on until there have been so many runs, or for so long. */
    private static final int ENOUGH_RUNS = 2_000;
    private static final long ENOUGH_NANOS = SECONDS.toNanos(10);
    /** A leak may take this much, or half of the free heap. */
    private static final long MOST_BYTES = 512L << 20;
    /** A leak of threads ends the warm-up at so many. */
    private static final int MANY_THREADS = 16;
    private static final int MOST_BATCHES = 4;

    /** Guarded by {@link #TURN}. */
    private static long lastSeries;

    private final Runnable scenario;
    /** 0 if the check chooses. */
    private final int warmUpRuns;
    private long runs;
    private long nanos;

    private LeakCheck(int warmUpRuns, Runnable scenario) {
        this.warmUpRuns = warmUpRuns;
        this.scenario = scenario;
    }

    static LeakCheck withAutomaticWarmUp(Runnable scenario) {
        return new LeakCheck(0, scenario);
    }

    static LeakCheck withWarmUp(int runs, Runnable scenario) {
        return new LeakCheck(runs, scenario);
    }

    /** Returns the diagnosis, or null. */
    String run() {
        NativeLibrary.load();
        synchronized (TURN) {
            long series = ++lastSeries;
            try {
                return run(series);
            } finally {
                Agent.forget(series);
            }
        }
    }

    private String run(long series) {
        // What the first run sets up is no part of what each run costs.
        repeat(1);
        Agent.collect();
        long room = Math.min(MOST_BYTES, (Runtime.getRuntime().maxMemory() - usedBytes()) / 2);
        if (warmUpRuns == 0) {
            warmUp(room / GROWTH_IN_ROUNDS);
        } else {
            repeat(warmUpRuns - 1);
        }
        measure(series);

        for (int round = 1, batches = 1; ; round++, batches = Math.min(2 * batches, MOST_BATCHES)) {
            long start = System.nanoTime();
            doubleRuns(batches);
            long took = System.nanoTime() - start;
            long grown = measure(series);
            if (grown < 0) {
                return null;
            }
            boolean isEnough = round >= ROUNDS && (warmUpRuns > 0 || runs >= ENOUGH_RUNS || nanos >= ENOUGH_NANOS);
            if (isEnough || (round > 1 && grown > room / 2)) {
                return Agent.about(null, agent -> agent.describeGrowth(series));
            }
            Agent.sleep(NANOSECONDS.toMillis(took));
            if (measure(series) < 0) {
                return null;
            }
        }
    }

    /** Stops early if the runs keep about so many bytes, or many threads, since the rounds will multiply that. */
    private void warmUp(long mostBytes) {
        long start = System.nanoTime();
        long bytes = usedBytes();
        int threads = Thread.activeCount();
        while (runs < MOST_WARM_UP_RUNS && (runs < FEWEST_WARM_UP_RUNS || System.nanoTime() - start < WARM_UP_NANOS)) {
            repeat(1);
            if (usedBytes() - bytes > mostBytes) {
                Agent.collect();
                if (usedBytes() - bytes > mostBytes / 2) {
                    return;
                }
            }
            if (Thread.activeCount() - threads >= MANY_THREADS) {
                return;
            }
        }
    }

    /**
     * A weak map or a cleaner's list holds what was added since the last collection. With as many runs between
     * collections in the first rounds as in the warm-up, that stays level.
     */
    private void doubleRuns(int batches) {
        long batch = runs / batches;
        repeat(batch);
        for (int done = 1; done < batches; done++) {
            Agent.collect();
            repeat(batch);
        }
    }

    private void repeat(long times) {
        long start = System.nanoTime();
        for (long done = 0; done < times; done++) {
            scenario.run();
        }
        runs += times;
        nanos += System.nanoTime() - start;
    }

    private long measure(long series) {
        Agent.collect();
        return Agent.about(null, agent -> agent.measure(series, runs));
    }

    private static long usedBytes() {
        Runtime runtime = Runtime.getRuntime();
        return runtime.totalMemory() - runtime.freeMemory();
    }
}
