package hierarchy;

final class Const extends Exp {
    private final int value;

    Const(int value) {
        this.value = value;
    }

    @Override
    int evaluate(Var[] env) {
        return value;
    }
}
