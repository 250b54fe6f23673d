import java.lang.reflect.Field;
import java.lang.reflect.Modifier;

/** Prints each of the named classes that this JVM has, and what kind of field each of its own is. */
public final class Declared {
    private Declared() {}

    public static void main(String[] names) {
        for (String name : names) {
            Class<?> type;
            try {
                type = Class.forName(name, false, Declared.class.getClassLoader());
            } catch (ClassNotFoundException notInThisRelease) {
                continue;
            }
            System.out.println(name + " class");
            for (Field field : type.getDeclaredFields()) {
                System.out.println(name + "." + field.getName() + " " + kind(field));
            }
        }
    }

    private static String kind(Field field) {
        Class<?> type = field.getType();
        if (Modifier.isStatic(field.getModifiers())) {
            return "static";
        } else if (type.isArray() && !type.getComponentType().isPrimitive()) {
            return "array";
        }
        return type.isPrimitive() ? type.getName() : "reference";
    }
}
