package shop;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/** Leaks through a ThreadLocal: the threads of a pool never clear the trace of the requests that they served. */
public final class Traces {
    private static final ThreadLocal<List<Span>> TRACE = ThreadLocal.withInitial(ArrayList::new);

    private record Span(String name, long[] timings) {}

    private Traces() {}

    public static void main(String[] arguments) {
        ExecutorService pool = Executors.newFixedThreadPool(3);
        Rounds.serve(request -> CompletableFuture.runAsync(() -> trace(request), pool).join());
        pool.shutdown();
    }

    private static void trace(int request) {
        TRACE.get().add(new Span("request " + request, new long[32]));
    }
}
