package hierarchy;

/** An integer expression. */
abstract class Exp {
    /** The value of this expression, whose variables must all be in {@code env}. */
    abstract int evaluate(Var[] env);
}
