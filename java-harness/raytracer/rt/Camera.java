package rt;

/** A pinhole camera. */
final class Camera {
    private static final double FOCAL_LENGTH = 1.75;
    /** Neighbours that differ by more than this in a channel lie on an edge. */
    private static final int EDGE_CONTRAST = 20;

    private final Vec eye;
    private final Vec forward;
    private final Vec right;
    private final Vec down;
    private final int width;
    private final int height;

    Camera(Vec eye, Vec target, int width, int height) {
        this.eye = eye;
        this.width = width;
        this.height = height;
        forward = target.minus(eye).unit();
        right = forward.cross(new Vec(0, 1, 0)).unit();
        down = forward.cross(right);
    }

    /** The picture's pixels as 0xRRGGBB, row by row: one ray each, and four more on edges. */
    int[] render(Scene scene) {
        int[] rough = new int[width * height];
        for (int i = 0; i < rough.length; i++) {
            rough[i] = encode(sample(scene, i, 0.5, 0.5));
        }
        int[] pixels = rough.clone();
        for (int i = 0; i < rough.length; i++) {
            if (isEdge(rough, i)) {
                Vec sum = sample(scene, i, 0.375, 0.125)
                        .plus(sample(scene, i, 0.875, 0.375))
                        .plus(sample(scene, i, 0.625, 0.875))
                        .plus(sample(scene, i, 0.125, 0.625));
                pixels[i] = encode(sum.times(0.25));
            }
        }
        return pixels;
    }

    private Vec sample(Scene scene, int pixel, double dx, double dy) {
        double u = (pixel % width + dx - width / 2.0) / height;
        double v = (pixel / width + dy - height / 2.0) / height;
        Vec direction = forward.times(FOCAL_LENGTH).plus(right.times(u)).plus(down.times(v));
        return scene.shade(scene.octree, new Ray(eye, direction.unit()), 0);
    }

    private boolean isEdge(int[] pixels, int at) {
        for (int other : new int[] {at - 1, at + 1, at - width, at + width}) {
            for (int shift = 0; shift < 24 && other >= 0 && other < pixels.length; shift += 8) {
                if (Math.abs((pixels[at] >> shift & 255) - (pixels[other] >> shift & 255)) > EDGE_CONTRAST) {
                    return true;
                }
            }
        }
        return false;
    }

    private static int encode(Vec colour) {
        return encode(colour.x()) << 16 | encode(colour.y()) << 8 | encode(colour.z());
    }

    private static int encode(double linear) {
        return (int) Math.round(255 * Math.sqrt(Math.min(1, linear)));
    }
}
