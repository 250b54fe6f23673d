package rt;

/** A position that the scene stores. */
final class Point {
    final float x;
    final float y;
    final float z;

    Point(Vec position) {
        x = (float) position.x();
        y = (float) position.y();
        z = (float) position.z();
    }

    float along(int axis) {
        return axis == 0 ? x : axis == 1 ? y : z;
    }

    Vec toVec() {
        return new Vec(x, y, z);
    }
}
