package hierarchy;

final class Add extends Binary {
    Add(Exp l, Exp r) {
        super(l, r);
    }

    @Override
    int evaluate(Var[] env) {
        return l.evaluate(env) + r.evaluate(env);
    }
}
