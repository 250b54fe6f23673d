package hierarchy;

/** The heap of the paper's Figure 1 as a class hierarchy. Capture it at {@link #evaluate}. */
public final class Figure1 {
    private Figure1() {}

    /** Prints the value of {@code (x * 2 - x * y) + 7} for x = 3 and y = 5. */
    public static void main(String[] args) {
        Var x = new Var(3);
        Var y = new Var(5);
        Exp exp = new Add(new Sub(new Mult(x, new Const(2)), new Mult(x, y)), new Const(7));
        System.out.println(evaluate(exp, new Var[] {x, y, null}));
    }

    static int evaluate(Exp exp, Var[] env) {
        return exp.evaluate(env);
    }
}
