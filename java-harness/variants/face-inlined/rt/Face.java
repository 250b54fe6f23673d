package rt;

/** The second flattening: the twelve coordinates are fields of the face itself. */
final class Face {
    private final float ax, ay, az;
    private final float bx, by, bz;
    private final float cx, cy, cz;
    private final float dx, dy, dz;

    Face(Point a, Point b, Point c, Point d) {
        ax = a.x;
        ay = a.y;
        az = a.z;
        bx = b.x;
        by = b.y;
        bz = b.z;
        cx = c.x;
        cy = c.y;
        cz = c.z;
        dx = d.x;
        dy = d.y;
        dz = d.z;
    }

    float coordinate(int corner, int axis) {
        return switch (corner) {
            case 0 -> pick(axis, ax, ay, az);
            case 1 -> pick(axis, bx, by, bz);
            case 2 -> pick(axis, cx, cy, cz);
            default -> pick(axis, dx, dy, dz);
        };
    }

    private static float pick(int axis, float x, float y, float z) {
        return axis == 0 ? x : axis == 1 ? y : z;
    }
}
