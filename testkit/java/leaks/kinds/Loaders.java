package kinds;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Timer;

/** A server that deploys each of three applications ten times. Each leaves something that keeps its class loader. */
public final class Loaders {
    private static final Map<String, ClassLoader> DEPLOYED = new HashMap<>();
    private static final List<Object> FORMULAS = new ArrayList<>();

    /** Kept by a static of the JDK. */
    public static final class Shop {
        static final byte[] TEMPLATES = new byte[200_000];

        public Shop() {
            Runtime.getRuntime().addShutdownHook(new Thread(this::toString, "secret-hook"));
        }
    }

    /** Kept by the server's thread, through a ThreadLocal that its own value reaches. */
    public static final class Wiki {
        static final byte[] TEMPLATES = new byte[200_000];
        static final ThreadLocal<Wiki> CURRENT = new ThreadLocal<>();

        public Wiki() {
            CURRENT.set(this);
        }
    }

    /** Kept as the context class loader that a new thread inherits. */
    public static final class Forum {
        static final byte[] TEMPLATES = new byte[200_000];
        static final Timer CLEANUP = new Timer("secret-timer");
    }

    /** As a script engine would generate: next to no heap, but a loader each. */
    public static final class Formula {}

    private static final class OneClassLoader extends ClassLoader {
        Object instantiate(String name) throws IOException, ReflectiveOperationException {
            String file = name.replace('.', '/') + ".class";
            byte[] code = Files.readAllBytes(Paths.get(System.getProperty("java.class.path"), file));
            return defineClass(name, code, 0, code.length).getConstructor().newInstance();
        }
    }

    private Loaders() {}

    static void leak() throws IOException, ReflectiveOperationException {
        for (int version = 0; version < 10; version++) {
            deploy("kinds.Loaders$Shop");
            deploy("kinds.Loaders$Wiki");
            deploy("kinds.Loaders$Forum");
        }
        for (int formula = 0; formula < 300; formula++) {
            FORMULAS.add(new OneClassLoader().instantiate("kinds.Loaders$Formula"));
        }
    }

    private static void deploy(String application) throws IOException, ReflectiveOperationException {
        OneClassLoader loader = new OneClassLoader();
        DEPLOYED.put(application, loader);
        // A shutdown hook is a thread too, and would inherit the loader.
        if (application.endsWith("Forum")) {
            Thread.currentThread().setContextClassLoader(loader);
        }
        loader.instantiate(application);
        Thread.currentThread().setContextClassLoader(Loaders.class.getClassLoader());
    }
}
