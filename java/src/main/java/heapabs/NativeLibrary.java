package heapabs;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.URL;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.TimeUnit;

/** Loads the agent's library from the jar. A file can belong to one class loader only, so each makes its own copy. */
final class NativeLibrary {
    private static final String[] PLATFORMS = {
        "linux-x86_64", "linux-aarch64", "macos-x86_64", "macos-aarch64", "windows-x86_64"
    };
    private static final String COPY_PREFIX = "heapabs-jar-";
    /** A younger copy may be about to be loaded. */
    private static final long STALE_MILLIS = TimeUnit.MINUTES.toMillis(10);

    private static boolean isLoaded;

    private NativeLibrary() {}

    static synchronized void load() {
        if (isLoaded) {
            return;
        }
        String platform = platform();
        URL library = library(platform);
        if (library == null) {
            throw new UnsupportedOperationException(missing(platform));
        }
        StringBuilder causes = new StringBuilder();
        // The temporary folder may be mounted noexec.
        for (String folder : new String[] {System.getProperty("java.io.tmpdir"), System.getProperty("user.dir")}) {
            try {
                loadCopy(library, Paths.get(folder), fileName(platform));
                isLoaded = true;
                return;
            } catch (IOException | InvalidPathException | UnsatisfiedLinkError e) {
                causes.append("\n  in ").append(folder).append(": ").append(e);
            } catch (RuntimeException e) {
                // Java 8 lacks the class.
                if (!e.getClass().getName().equals("java.lang.IllegalCallerException")) {
                    throw e;
                }
                throw new UnsupportedOperationException("heapabs needs native access, which this JVM denies. Start it"
                        + " with --enable-native-access=ALL-UNNAMED, or =heapabs if the jar is on the module path.", e);
            }
        }
        throw new UnsupportedOperationException("heapabs cannot load its native library for " + platform
                + ". It needs a folder where it may write and load code; name one with -Djava.io.tmpdir." + causes);
    }

    private static void loadCopy(URL library, Path folder, String name) throws IOException {
        removeStaleCopies(folder.toFile());
        Path copy = Files.createTempFile(folder, COPY_PREFIX, "-" + name).toAbsolutePath();
        try {
            try (InputStream in = library.openStream(); OutputStream out = Files.newOutputStream(copy)) {
                byte[] buffer = new byte[1 << 16];
                for (int length; (length = in.read(buffer)) > 0; ) {
                    out.write(buffer, 0, length);
                }
            }
            System.load(copy.toString());
        } finally {
            copy.toFile().delete();
        }
    }

    /** Windows cannot delete a library that is loaded, so a later JVM does. */
    private static void removeStaleCopies(File folder) {
        File[] copies = folder.listFiles((parent, name) -> name.matches(COPY_PREFIX + "\\d+-heapabs\\.dll"));
        for (File copy : copies == null ? new File[0] : copies) {
            if (System.currentTimeMillis() - copy.lastModified() > STALE_MILLIS) {
                copy.delete();
            }
        }
    }

    private static String missing(String platform) {
        List<String> present = new ArrayList<>();
        for (String other : PLATFORMS) {
            if (library(other) != null) {
                present.add(other);
            }
        }
        return "This heapabs jar has no native library for " + platform + ", so heap assertions cannot run here. It has "
                + (present.isEmpty() ? "none at all; build it with scripts/release" : String.join(", ", present)) + ".";
    }

    private static URL library(String platform) {
        return NativeLibrary.class.getResource("native/" + platform + "/" + fileName(platform));
    }

    private static String fileName(String platform) {
        if (platform.startsWith("windows")) {
            return "heapabs.dll";
        }
        return platform.startsWith("macos") ? "libheapabs.dylib" : "libheapabs.so";
    }

    private static String platform() {
        String system = System.getProperty("os.name").toLowerCase(Locale.ROOT);
        if (system.startsWith("windows")) {
            system = "windows";
        } else if (system.startsWith("mac")) {
            system = "macos";
        } else if (system.equals("linux") && usesMusl()) {
            system = "linux-musl";
        }
        String processor = System.getProperty("os.arch").toLowerCase(Locale.ROOT);
        return system + "-" + processor.replace("amd64", "x86_64").replace("arm64", "aarch64");
    }

    /** The Linux libraries are built for glibc. */
    private static boolean usesMusl() {
        try {
            byte[] mappings = Files.readAllBytes(Paths.get("/proc/self/maps"));
            return new String(mappings, StandardCharsets.ISO_8859_1).contains("/ld-musl-");
        } catch (IOException e) {
            return false;
        }
    }
}
