import testkit.Rest;

/** One array of so many objects, which a walk must all keep waiting at once. With a second argument, each is hashed. */
public final class Wide {
    static Object[] slots;

    private Wide() {}

    public static void main(String[] arguments) {
        slots = new Object[Integer.parseInt(arguments[0])];
        for (int index = 0; index < slots.length; index++) {
            slots[index] = new Object();
            if (arguments.length > 1) {
                slots[index].hashCode();
            }
        }
        Rest.here();
    }
}
