package cases;

import com.univocity.parsers.csv.CsvParser;
import com.univocity.parsers.csv.CsvParserSettings;
import java.io.StringReader;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

final class UnivocityHeaders extends Workload {
    @Override
    int requestsPerStep() {
        return 150;
    }

    @Override
    void serve(int request) {
        // Uploads have no header row, so each one's first record is taken for column names.
        CsvParserSettings settings = new CsvParserSettings();
        settings.setHeaderExtractionEnabled(!fixed);
        settings.setReadInputOnSeparateThread(false);
        settings.setInputBufferSize(4096);
        if (fixed) {
            settings.setHeaders(row("column").split(","));
        }
        new CsvParser(settings).parseAllRecords(new StringReader(row("Upload " + request) + "\n" + row("Next")))
                .forEach(record -> record.toFieldMap());
    }

    private static String row(String prefix) {
        return IntStream.range(0, 50).mapToObj(i -> prefix + " Reading " + i).collect(Collectors.joining(","));
    }
}
