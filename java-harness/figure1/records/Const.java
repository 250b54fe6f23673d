package records;

record Const(int value) implements Exp {
    @Override
    public int evaluate(Var[] env) {
        return value;
    }
}
