package workloads;

import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import javax.xml.transform.Templates;
import javax.xml.transform.TransformerException;
import javax.xml.transform.stream.StreamResult;
import javax.xml.transform.stream.StreamSource;
import org.apache.xalan.processor.TransformerFactoryImpl;

/** Has Xalan turn book catalogues into HTML pages, on two threads that share one stylesheet. */
final class Xalan {
    private static final int AUTHORS = 97;

    private Xalan() {}

    static String run(Size size, Path folder) throws Exception {
        int pages = size.pick(2, 12, 40);
        int books = size.pick(200, 3000, 20_000);
        Path catalogue = folder.resolve("catalogue.xml");
        long pence = writeCatalogue(catalogue, books);
        Templates stylesheet = new TransformerFactoryImpl()
                .newTemplates(new StreamSource(Xalan.class.getResource("catalogue.xsl").toString()));

        // The first page is made alone, so that the evaluation finds the same heap in every run.
        publish(stylesheet, catalogue, folder.resolve("catalogue-0.html"), books, pence);
        ExecutorService threads = Executors.newFixedThreadPool(2);
        try {
            List<Future<Void>> jobs = new ArrayList<>();
            for (int i = 1; i < pages; i++) {
                Path page = folder.resolve("catalogue-" + i + ".html");
                jobs.add(threads.submit(() -> publish(stylesheet, catalogue, page, books, pence)));
            }
            for (Future<Void> job : jobs) {
                job.get();
            }
        } finally {
            threads.shutdownNow();
        }
        return pages + " pages of " + books + " books";
    }

    private static Void publish(Templates stylesheet, Path catalogue, Path page, int books, long pence)
            throws IOException, TransformerException {
        stylesheet.newTransformer().transform(new StreamSource(catalogue.toFile()), new StreamResult(page.toFile()));
        String html = Files.readString(page);
        Workload.expect("rows", books, Workload.occurrences("<tr", html));
        Workload.expect("authors", AUTHORS, Workload.occurrences("<h2", html));
        Workload.expect("right totals", 1, Workload.occurrences("Total: " + pence + "<", html));
        return null;
    }

    /** Returns the sum of the prices. */
    private static long writeCatalogue(Path file, int books) throws IOException {
        Prose prose = new Prose();
        long pence = 0;
        try (Writer out = Files.newBufferedWriter(file)) {
            out.write("<catalogue>\n");
            for (int i = 0; i < books; i++) {
                int price = 300 + i * 37 % 2000;
                pence += price;
                out.write("<book author='%s' price='%d'><title>%s</title><blurb>%s <em>%s</em></blurb></book>\n"
                        .formatted(Prose.word(1 + i % AUTHORS), price, prose.words(4), prose.words(25), prose.words(2)));
            }
            out.write("</catalogue>\n");
        }
        return pence;
    }
}
