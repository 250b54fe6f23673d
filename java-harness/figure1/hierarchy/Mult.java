package hierarchy;

final class Mult extends Binary {
    Mult(Exp l, Exp r) {
        super(l, r);
    }

    @Override
    int evaluate(Var[] env) {
        return l.evaluate(env) * r.evaluate(env);
    }
}
