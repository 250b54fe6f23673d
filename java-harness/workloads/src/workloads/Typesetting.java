package workloads;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.Writer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import javax.xml.parsers.SAXParserFactory;
import org.apache.fop.apps.FOUserAgent;
import org.apache.fop.apps.Fop;
import org.apache.fop.apps.FopFactory;
import org.apache.fop.apps.MimeConstants;
import org.apache.fop.events.model.EventSeverity;

/** Has Apache FOP typeset a report of text and tables as a PDF. */
final class Typesetting {
    /** The footer cites the last page, so FOP must keep every page's areas until the end. */
    private static final String OPENING =
            """
            <root xmlns="http://www.w3.org/1999/XSL/Format" font-family="Helvetica" font-size="10pt">
            <layout-master-set>
              <simple-page-master master-name="a4" page-width="210mm" page-height="297mm" margin="20mm">
                <region-body margin-bottom="12mm"/><region-after extent="8mm"/>
              </simple-page-master>
            </layout-master-set>
            <page-sequence master-reference="a4">
            <static-content flow-name="xsl-region-after">
              <block text-align="center"><page-number/> of <page-number-citation ref-id="end"/></block>
            </static-content>
            <flow flow-name="xsl-region-body">
            """;

    private Typesetting() {}

    static String run(Size size, Path folder) throws Exception {
        int chapters = size.pick(2, 20, 120);
        Path source = folder.resolve("report.fo");
        Path pdf = folder.resolve("report.pdf");
        writeReport(source, chapters);

        FOUserAgent agent = FopFactory.newInstance(folder.toUri()).newFOUserAgent();
        agent.getEventBroadcaster().addEventListener(event -> {
            if (event.getSeverity() != EventSeverity.INFO) {
                throw new IllegalStateException("FOP reported " + event.getEventID());
            }
        });
        try (OutputStream out = new BufferedOutputStream(Files.newOutputStream(pdf))) {
            Fop fop = agent.newFop(MimeConstants.MIME_PDF, out);
            SAXParserFactory.newDefaultNSInstance().newSAXParser().parse(source.toFile(), fop.getDefaultHandler());
        }
        String written = Files.readString(pdf, StandardCharsets.ISO_8859_1);
        Workload.expect("pages", chapters, Workload.occurrences("/Type /Page\n", written));
        return chapters + " pages";
    }

    /** Each chapter fills most of one page. */
    private static void writeReport(Path file, int chapters) throws IOException {
        Prose prose = new Prose();
        try (Writer out = Files.newBufferedWriter(file)) {
            out.write(OPENING);
            for (int chapter = 0; chapter < chapters; chapter++) {
                out.write("<block break-before='page' font-size='16pt'>" + prose.words(4) + "</block>\n");
                for (int paragraph = 0; paragraph < 4; paragraph++) {
                    out.write("<block space-before='6pt' text-align='justify'>%s <inline font-style='italic'>%s</inline> %s</block>\n"
                            .formatted(prose.words(60), prose.words(3), prose.words(40)));
                }
                writeTable(out, prose);
            }
            out.write("<block id='end'/></flow></page-sequence></root>\n");
        }
    }

    private static void writeTable(Writer out, Prose prose) throws IOException {
        out.write("<table table-layout='fixed' width='100%' space-before='12pt'>");
        out.write("<table-column column-width='25%' number-columns-repeated='4'/><table-body>\n");
        for (int row = 0; row < 12; row++) {
            out.write("<table-row>");
            for (int column = 0; column < 4; column++) {
                out.write("<table-cell border='0.5pt solid gray' padding='2pt'>");
                out.write("<block>" + prose.words(3) + "</block></table-cell>");
            }
            out.write("</table-row>\n");
        }
        out.write("</table-body></table>\n");
    }
}
