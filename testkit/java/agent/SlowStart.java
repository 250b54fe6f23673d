import testkit.Rest;

/** As {@code -Djava.system.class.loader}, this holds the JVM in its start, before agents may work. */
public final class SlowStart extends ClassLoader {
    public SlowStart(ClassLoader parent) {
        super(parent);
        Rest.here();
    }
}
