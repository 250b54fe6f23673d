package workloads;

import antlr.Tool;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.StringJoiner;

/** Has ANTLR 2 generate the parsers and lexers of several command languages. */
final class Antlr {
    private static final String COMMON_RULES =
            """
            block : LBRACE^ (statement)* RBRACE! ;
            arguments : expression (COMMA! expression)* ;
            expression : product ((PLUS^ | MINUS^) product)* ;
            product : atom ((STAR^ | SLASH^) atom)* ;
            atom : NUMBER | TEXT | NAME LPAREN^ (arguments)? RPAREN! | NAME | LPAREN! expression RPAREN! ;

            class %sLexer extends Lexer;
            options { k = 2; }
            LBRACE : '{' ; RBRACE : '}' ; LPAREN : '(' ; RPAREN : ')' ; COMMA : ',' ; SEMI : ';' ;
            PLUS : '+' ; MINUS : '-' ; STAR : '*' ; SLASH : '/' ; ASSIGN : '=' ;
            NUMBER : ('0'..'9')+ ('.' ('0'..'9')+)? ;
            TEXT : '"' (~'"')* '"' ;
            NAME : ('a'..'z' | '_') ('a'..'z' | '_' | '0'..'9')* ;
            SPACE : (' ' | '\\t' | '\\n') { $setType(Token.SKIP); } ;
            """;

    private Antlr() {}

    static String run(Size size, Path folder) throws IOException {
        int languages = size.pick(1, 12, 24);
        int commands = size.pick(40, 250, 1000);
        long lines = 0;
        for (int i = 0; i < languages; i++) {
            String name = "Language" + i;
            Path grammar = Files.writeString(folder.resolve(name + ".g"), grammar(name, commands, i));
            int status = new Tool().doEverything(new String[] {"-o", folder.toString(), grammar.toString()});
            Workload.expect("as ANTLR's status", 0, status);
            String parser = Files.readString(folder.resolve(name + "Parser.java"));
            Workload.expect("command methods", commands, Workload.occurrences("final void command_", parser));
            lines += parser.lines().count();
        }
        return languages + " parsers, " + lines + " lines";
    }

    private static String grammar(String name, int commands, int dialect) {
        StringJoiner choices = new StringJoiner(" | ", "statement : block | ", " ;\n");
        StringBuilder rules = new StringBuilder();
        for (int i = 1; i <= commands; i++) {
            String keyword = Prose.word(i);
            String body = switch ((i + dialect) % 4) {
                case 0 -> "NAME (ASSIGN expression)? SEMI!";
                case 1 -> "LPAREN! expression RPAREN! block (\"otherwise\" block)?";
                case 2 -> "(arguments)? (\"into\" NAME | \"from\" TEXT)* SEMI!";
                default -> "NAME \"over\" expression (\"step\" NUMBER)? (\"when\" expression block)+";
            };
            choices.add("command_" + keyword);
            rules.append("command_%s : \"%s\"^ %s ;\n".formatted(keyword, keyword, body));
        }
        return "class %sParser extends Parser;\noptions { k = 2; buildAST = true; }\n".formatted(name)
                + "program : (statement)* EOF! ;\n"
                + choices
                + rules
                + COMMON_RULES.formatted(name);
    }
}
