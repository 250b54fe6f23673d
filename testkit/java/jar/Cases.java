import java.lang.reflect.InvocationTargetException;

/** Runs static methods, given as Class.method, and prints for each what it threw. */
public final class Cases {
    public static void main(String[] args) throws Exception {
        for (String name : args) {
            String[] parts = name.split("\\.");
            System.out.println("== " + name);
            try {
                Class.forName(parts[0]).getDeclaredMethod(parts[1]).invoke(null);
                System.out.println("passed");
            } catch (InvocationTargetException e) {
                System.out.println(e.getCause());
            }
        }
    }
}
