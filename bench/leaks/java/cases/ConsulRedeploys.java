package cases;

import com.ecwid.consul.json.GsonFactory;
import java.io.File;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.ArrayList;
import java.util.List;

final class ConsulRedeploys extends Workload {
    /** Each deployment loads this class, and the libraries, anew. */
    public static final class Application implements Runnable {
        private static final List<String> PAGES = new ArrayList<>();

        @Override
        public void run() {
            for (int i = 0; i < 400; i++) {
                PAGES.add(("<p>page " + i + "</p>").repeat(60));
            }
            GsonFactory.getGson().toJson(List.of("register", "storefront"));
        }
    }

    private URLClassLoader deployed;

    @Override
    int requestsPerStep() {
        return 4;
    }

    @Override
    void serve(int request) throws Exception {
        if (deployed != null) {
            deployed.close();
        }
        List<URL> jars = new ArrayList<>();
        for (String entry : System.getProperty("java.class.path").split(File.pathSeparator)) {
            jars.add(new File(entry).toURI().toURL());
        }
        deployed = new URLClassLoader(jars.toArray(URL[]::new), ClassLoader.getPlatformClassLoader());
        ((Runnable) deployed.loadClass(Application.class.getName()).getConstructor().newInstance()).run();
    }
}
