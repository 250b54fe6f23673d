import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.lang.invoke.CallSite;
import java.lang.invoke.ConstantCallSite;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.ArrayList;
import java.util.List;
import testkit.Rest;

/** A call site holds rows, as in the code of a dynamic language. A static field shares them, but not the secret. */
public final class Linked extends ClassLoader {
    static final class Row {}

    static final class Secret {}

    static Class<?> site;
    static List<Object> rows = new ArrayList<>();

    private Linked() {}

    public static CallSite link(MethodHandles.Lookup lookup, String name, MethodType type) {
        List<Object> cache = new ArrayList<>();
        for (int row = 0; row < 500; row++) {
            cache.add(new Row());
        }
        rows.addAll(cache);
        return new ConstantCallSite(MethodHandles.constant(Object.class, new Object[] {cache, new Secret()}));
    }

    public static void main(String[] arguments) throws IOException, ReflectiveOperationException {
        byte[] file = siteClass();
        site = new Linked().defineClass("Site", file, 0, file.length);
        site.getMethod("get").invoke(null);
        ready();
        Rest.here();
    }

    static void ready() {}

    /** A class whose {@code static Object get()} is one {@code invokedynamic}, which javac cannot write. */
    private static byte[] siteClass() throws IOException {
        ByteArrayOutputStream file = new ByteArrayOutputStream();
        DataOutputStream out = new DataOutputStream(file);
        String linker = MethodType.methodType(CallSite.class, MethodHandles.Lookup.class, String.class, MethodType.class)
                .toMethodDescriptorString();
        String[] texts = {
            "Site", "java/lang/Object", "Linked", "link", linker, "get", "()Ljava/lang/Object;", "Code", "BootstrapMethods"
        };
        shorts(out, 0xCAFE, 0xBABE, 0, 52, 18);
        for (String text : texts) {
            out.write(1);
            out.writeUTF(text);
        }
        // Constants 10 to 16: three classes, two names with types, the method link, and the call site.
        int[][] constants = {{7, 1}, {7, 2}, {7, 3}, {12, 4, 5}, {12, 6, 7}, {10, 12, 13}, {18, 0, 14}};
        for (int[] constant : constants) {
            out.write(constant[0]);
            shorts(out, java.util.Arrays.copyOfRange(constant, 1, constant.length));
        }
        // Constant 17 is a handle of link.
        shorts(out, 0x0F06, 15);
        // A public class with no interfaces or fields, and one method: invokedynamic, areturn.
        shorts(out, 1, 10, 11, 0, 0, 1);
        shorts(out, 9, 6, 7, 1, 8, 0, 18, 1, 0, 0, 6, 0xBA00, 0x1000, 0x00B0, 0, 0);
        // One attribute, with one bootstrap method.
        shorts(out, 1, 9, 0, 6, 1, 17, 0);
        return file.toByteArray();
    }

    private static void shorts(DataOutputStream out, int... values) throws IOException {
        for (int value : values) {
            out.writeShort(value);
        }
    }
}
