import testkit.Rest;

/** Two million small objects that only a static of the JDK holds. */
public final class Crowd {
    private Crowd() {}

    public static void main(String[] arguments) {
        for (int entry = 0; entry < 500_000; entry++) {
            System.getProperties().put(Long.valueOf(entry), Integer.toString(entry));
        }
        Rest.here();
    }
}
