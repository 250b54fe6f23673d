package workloads;

import java.io.IOException;
import java.nio.file.Path;
import org.apache.lucene.analysis.standard.StandardAnalyzer;
import org.apache.lucene.document.Document;
import org.apache.lucene.document.Field;
import org.apache.lucene.document.StringField;
import org.apache.lucene.document.TextField;
import org.apache.lucene.index.DirectoryReader;
import org.apache.lucene.index.IndexWriter;
import org.apache.lucene.index.IndexWriterConfig;
import org.apache.lucene.index.Term;
import org.apache.lucene.store.Directory;
import org.apache.lucene.store.NIOFSDirectory;

/** Has Lucene index a collection of documents on disk. */
final class Indexing {
    private Indexing() {}

    static String run(Size size, Path folder) throws IOException {
        int documents = size.pick(500, 10_000, 100_000);
        String probe = Prose.word(200);
        Prose prose = new Prose();
        int withProbe = 0;
        IndexWriterConfig config = new IndexWriterConfig(new StandardAnalyzer());
        config.setOpenMode(IndexWriterConfig.OpenMode.CREATE);
        try (Directory index = new NIOFSDirectory(folder.resolve("index"))) {
            try (IndexWriter writer = new IndexWriter(index, config)) {
                for (int i = 0; i < documents; i++) {
                    String body = " " + prose.words(300) + " ";
                    withProbe += body.contains(" " + probe + " ") ? 1 : 0;
                    Document document = new Document();
                    document.add(new StringField("id", "document-" + i, Field.Store.YES));
                    document.add(new TextField("title", prose.words(6), Field.Store.YES));
                    document.add(new TextField("body", body, Field.Store.NO));
                    writer.addDocument(document);
                }
                writer.forceMerge(1);
            }
            try (DirectoryReader reader = DirectoryReader.open(index)) {
                Workload.expect("documents", documents, reader.numDocs());
                Workload.expect("documents with " + probe, withProbe, reader.docFreq(new Term("body", probe)));
            }
        }
        return documents + " documents, " + withProbe + " with the word " + probe;
    }
}
