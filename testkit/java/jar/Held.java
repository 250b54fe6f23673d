import static heapabs.HeapAssert.assertCollectable;
import static heapabs.HeapAssert.assertRetainsAtMost;

import java.lang.ref.PhantomReference;
import java.lang.ref.Reference;
import java.lang.ref.SoftReference;
import java.lang.ref.WeakReference;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Objects that something holds, and objects that hold much. */
final class Held {
    static final class Window {
        final byte[] pixels = new byte[10_000];
    }

    static final class Listener {
        final Window window;

        Listener(Window window) {
            this.window = window;
        }
    }

    static final class Desktop {
        final List<Window> windows = new ArrayList<>();
        Window wallpaper = SHARED;
    }

    public static final class Plugin {}

    static final Map<String, Listener> LISTENERS = new HashMap<>();
    static final ThreadLocal<Window> CURRENT = new ThreadLocal<>();
    static final Window SHARED = new Window();
    static final List<Object> PLUGINS = new ArrayList<>();

    private static Reference<Window> open() {
        Window window = new Window();
        LISTENERS.put("a secret value", new Listener(window));
        CURRENT.set(window);
        return new WeakReference<>(window);
    }

    static void twice() {
        assertCollectable(open());
    }

    static void released() {
        Reference<Window> window = open();
        LISTENERS.clear();
        CURRENT.remove();
        assertCollectable(window);
        assertCollectable(new SoftReference<>(new Window()));
        assertCollectable(new PhantomReference<>(new Window(), null));
    }

    static void local() {
        Window window = new Window();
        assertCollectable(new PhantomReference<>(window, null));
        System.out.println(window.pixels.length);
    }

    static void loader() throws Exception {
        assertCollectable(loadPlugin());
    }

    private static Reference<ClassLoader> loadPlugin() throws Exception {
        URL classes = Held.class.getProtectionDomain().getCodeSource().getLocation();
        try (URLClassLoader loader = new URLClassLoader(new URL[] {classes}, null)) {
            PLUGINS.add(loader.loadClass("Held$Plugin").getConstructor().newInstance());
            return new WeakReference<>(loader);
        }
    }

    private static Desktop desktop() {
        Desktop desktop = new Desktop();
        for (int window = 0; window < 10; window++) {
            desktop.windows.add(new Window());
        }
        return desktop;
    }

    /** With compressed references: the desktop, the list, its array, and ten windows with their pixels. */
    private static final long DESKTOP_BYTES = 24 + 24 + 56 + 10 * (16 + 10_016);

    static void withinLimit() {
        assertRetainsAtMost(DESKTOP_BYTES, desktop());
    }

    static void overLimit() {
        assertRetainsAtMost(DESKTOP_BYTES - 1, desktop());
    }
}
