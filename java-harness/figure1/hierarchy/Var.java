package hierarchy;

final class Var extends Exp {
    private final int value;

    Var(int value) {
        this.value = value;
    }

    @Override
    int evaluate(Var[] env) {
        for (Var bound : env) {
            if (bound == this) {
                return value;
            }
        }
        throw new IllegalStateException("unbound variable");
    }
}
