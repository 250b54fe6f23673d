import java.util.ArrayList;
import java.util.List;
import testkit.Rest;

/** Keeps so many exceptions, whose stack traces are most of the heap. */
public final class Failures {
    static final class Failure extends RuntimeException {
        private static final long serialVersionUID = 1;
    }

    static List<Failure> kept = new ArrayList<>();

    private Failures() {}

    public static void main(String[] arguments) {
        for (int count = Integer.parseInt(arguments[0]); count > 0; count--) {
            kept.add(new Failure());
        }
        ready();
        Rest.here();
    }

    static void ready() {}
}
