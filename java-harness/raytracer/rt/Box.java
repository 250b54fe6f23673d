package rt;

/** An axis-aligned box. */
record Box(Vec low, Vec high) {
    static Box around(Vec point) {
        return new Box(point, point);
    }

    Box including(Vec p) {
        return new Box(
                new Vec(Math.min(low.x(), p.x()), Math.min(low.y(), p.y()), Math.min(low.z(), p.z())),
                new Vec(Math.max(high.x(), p.x()), Math.max(high.y(), p.y()), Math.max(high.z(), p.z())));
    }

    boolean overlaps(Box other) {
        for (int axis = 0; axis < 3; axis++) {
            if (low.along(axis) > other.high.along(axis) || high.along(axis) < other.low.along(axis)) {
                return false;
            }
        }
        return true;
    }

    /** Bit {@code axis} of {@code index} chooses the high side of that axis. */
    Vec corner(int index) {
        return new Vec(
                ((index & 1) == 0 ? low : high).x(),
                ((index & 2) == 0 ? low : high).y(),
                ((index & 4) == 0 ? low : high).z());
    }

    /** The eighth of this box that touches {@code corner(index)}. */
    Box octant(int index) {
        return around(low.mix(high, 0.5)).including(corner(index));
    }

    /** The low (side 0) or high (side 1) face across an axis, with corners of its own. */
    Face face(int axis, int side) {
        int base = side << axis;
        int u = 1 << (axis + 1) % 3;
        int v = 1 << (axis + 2) % 3;
        return new Face(
                new Point(corner(base)),
                new Point(corner(base | u)),
                new Point(corner(base | u | v)),
                new Point(corner(base | v)));
    }
}
