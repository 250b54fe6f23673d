package rt;

/** The nearest shape found so far along a ray. */
final class Hit {
    Shape shape;
    double distance = Double.POSITIVE_INFINITY;

    void consider(Shape candidate, Ray ray) {
        double found = candidate.intersect(ray);
        if (found > Ray.EPSILON && found < distance) {
            shape = candidate;
            distance = found;
        }
    }
}
