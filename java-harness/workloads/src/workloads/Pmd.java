package workloads;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import net.sourceforge.pmd.PMDConfiguration;
import net.sourceforge.pmd.PmdAnalysis;
import net.sourceforge.pmd.lang.java.JavaLanguageModule;
import net.sourceforge.pmd.reporting.Report;

/** Has PMD look for faults in Java sources, where we planted a known number. */
final class Pmd {
    private static final String[] RULES = {
        "bestpractices.xml/UnusedLocalVariable",
        "bestpractices.xml/UnusedPrivateField",
        "errorprone.xml/EmptyCatchBlock",
        "design.xml/CyclomaticComplexity",
        "design.xml/SimplifyBooleanReturns",
    };
    private static final int METHODS_PER_FAULT = 5;
    private static final String METHOD =
            """
                /** Scores the names. */
                public int score%1$d(List<String> names, Map<String, Integer> weights) {
                    int total = %1$d;%2$s
                    for (String name : names) {
                        if (name.length() > limit && !name.startsWith("%3$s")) {
                            total += weights.getOrDefault(name, 1) * (name.length() - limit);
                        } else {
                            total -= Math.max(limit, name.indexOf('x') + 1);
                        }
                    }
                    return total < 0 ? -total : total;
                }
            """;

    private Pmd() {}

    static String run(Size size, Path folder) throws IOException {
        int files = size.pick(1, 3, 12);
        int methods = size.pick(20, 400, 1500);
        PMDConfiguration config = new PMDConfiguration();
        config.setThreads(0);
        config.setIgnoreIncrementalAnalysis(true);
        config.setOnlyRecognizeLanguage(JavaLanguageModule.getInstance());
        for (String rule : RULES) {
            config.addRuleSet("category/java/" + rule);
        }
        for (int i = 0; i < files; i++) {
            config.addInputPath(Files.writeString(folder.resolve("Scores" + i + ".java"), source(i, methods)));
        }
        try (PmdAnalysis analysis = PmdAnalysis.create(config)) {
            Report report = analysis.performAnalysisAndCollectReport();
            Workload.expect("errors", 0, report.getProcessingErrors().size() + analysis.getReporter().numErrors());
            long unused = report.getViolations().stream()
                    .filter(violation -> violation.getRule().getName().equals("UnusedLocalVariable"))
                    .count();
            Workload.expect("unused variables", files * methods / METHODS_PER_FAULT, unused);
            return files + " files, " + report.getViolations().size() + " violations";
        }
    }

    private static String source(int number, int methods) {
        StringBuilder source = new StringBuilder("import java.util.List;\nimport java.util.Map;\n\n");
        source.append("public class Scores").append(number).append(" {\n    private int limit = 3;\n");
        for (int i = 1; i <= methods; i++) {
            String fault = i % METHODS_PER_FAULT == 0 ? "\n        int forgotten = names.size();" : "";
            source.append(METHOD.formatted(i, fault, Prose.word(i)));
        }
        return source.append("}\n").toString();
    }
}
