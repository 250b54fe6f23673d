package records;

record Sub(Exp l, Exp r) implements Exp {
    @Override
    public int evaluate(Var[] env) {
        return l.evaluate(env) - r.evaluate(env);
    }
}
