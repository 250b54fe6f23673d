package records;

/** An integer expression. Its kinds share this interface and no superclass of their own. */
sealed interface Exp permits Add, Sub, Mult, Const, Var {
    /** The value of this expression, whose variables must all be in {@code env}. */
    int evaluate(Var[] env);
}
