import testkit.Rest;

/** An array of more than 2^31 bytes, whose record is longer than a signed length can say. */
public final class Giant {
    static final long[] VALUES = new long[270_000_000];

    private Giant() {}

    public static void main(String[] arguments) {
        Rest.here();
    }
}
