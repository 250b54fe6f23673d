package rt;

/** The chequered plane y = 0. It has no bounds, so it stays out of the octree. */
final class Floor extends Shape {
    private static final double TILE = 1.5;

    private final Material light = new Material(new Vec(0.72, 0.70, 0.66), 0.06, false);
    private final Material dark = new Material(new Vec(0.07, 0.09, 0.13), 0.10, false);

    @Override
    double intersect(Ray ray) {
        return -ray.origin().y() / ray.direction().y();
    }

    @Override
    Vec normalAt(Vec position) {
        return new Vec(0, 1, 0);
    }

    @Override
    Material materialAt(Vec position) {
        long tile = (long) (Math.floor(position.x() / TILE) + Math.floor(position.z() / TILE));
        return (tile & 1) == 0 ? light : dark;
    }
}
