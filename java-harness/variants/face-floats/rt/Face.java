package rt;

/** The first flattening: one {@code float[12]} in place of the array and its four points. */
final class Face {
    private final float[] verts;

    Face(Point a, Point b, Point c, Point d) {
        verts = new float[] {a.x, a.y, a.z, b.x, b.y, b.z, c.x, c.y, c.z, d.x, d.y, d.z};
    }

    float coordinate(int corner, int axis) {
        return verts[3 * corner + axis];
    }
}
