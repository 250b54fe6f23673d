package hierarchy;

final class Sub extends Binary {
    Sub(Exp l, Exp r) {
        super(l, r);
    }

    @Override
    int evaluate(Var[] env) {
        return l.evaluate(env) - r.evaluate(env);
    }
}
