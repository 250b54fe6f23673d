package hierarchy;

/** An interior node of the expression tree. */
abstract class Binary extends Exp {
    final Exp l;
    final Exp r;

    Binary(Exp l, Exp r) {
        this.l = l;
        this.r = r;
    }
}
