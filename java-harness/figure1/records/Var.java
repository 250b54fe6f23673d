package records;

import java.util.Arrays;

record Var(int value) implements Exp {
    @Override
    public int evaluate(Var[] env) {
        if (!Arrays.asList(env).contains(this)) {
            throw new IllegalStateException("unbound variable");
        }
        return value;
    }
}
