package rt;

/** A half-line with a unit direction. */
record Ray(Vec origin, Vec direction) {
    /** Hits nearer than this are the surface that the ray left. */
    static final double EPSILON = 1e-3;

    Vec at(double distance) {
        return origin.plus(direction.times(distance));
    }
}
