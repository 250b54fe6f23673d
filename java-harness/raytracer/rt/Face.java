package rt;

/** One side of an octree cell. It owns its four corners, which is the waste that heapabs finds. */
final class Face {
    private final Point[] verts;

    Face(Point a, Point b, Point c, Point d) {
        verts = new Point[] {a, b, c, d};
    }

    float coordinate(int corner, int axis) {
        return verts[corner].along(axis);
    }
}
