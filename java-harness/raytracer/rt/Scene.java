package rt;

import java.util.List;

/** The shapes and lights, and how light travels among them. */
final class Scene {
    private static final int MAX_BOUNCES = 3;
    private static final double AMBIENT = 0.32;
    private static final double HAZE_DISTANCE = 42;

    final OctNode octree;
    private final Floor floor = new Floor();
    private final Light[] lights;
    private final Vec horizon = new Vec(0.86, 0.80, 0.76);
    private final Vec zenith = new Vec(0.16, 0.33, 0.72);

    Scene(List<Solid> shapes, Light... lights) {
        this.octree = OctNode.build(shapes);
        this.lights = lights;
    }

    /** The colour seen along {@code eyeRay}. The paper's snapshot is taken on entry to this method. */
    Vec shade(OctNode tree, Ray eyeRay, int bounces) {
        Hit hit = new Hit();
        hit.consider(floor, eyeRay);
        tree.trace(eyeRay, hit);
        if (hit.shape == null) {
            return sky(eyeRay.direction());
        }
        Vec position = eyeRay.at(hit.distance);
        Vec normal = hit.shape.normalAt(position);
        Material material = hit.shape.materialAt(position);
        double facing = -eyeRay.direction().dot(normal);
        // A smooth normal can lean below its flat triangle, so new rays start a little above it.
        Ray mirrored = new Ray(position.plus(normal.times(0.02)), eyeRay.direction().plus(normal.times(2 * facing)));

        Vec colour = lit(tree, mirrored, normal, material);
        if (bounces < MAX_BOUNCES) {
            Vec image = shade(tree, mirrored, bounces + 1);
            double grazing = power(1 - Math.abs(facing), 4);
            double share = material.mirror() + (1 - material.mirror()) * grazing * 0.6;
            colour = colour.mix(material.metal() ? image.times(material.colour()) : image, share);
        }
        double haze = power(hit.distance / HAZE_DISTANCE, 4);
        return horizon.mix(colour, 1 / (1 + haze));
    }

    private Vec lit(OctNode tree, Ray mirrored, Vec normal, Material material) {
        Vec colour = material.colour().times(sky(normal)).times(AMBIENT);
        for (Light light : lights) {
            double incidence = normal.dot(light.direction());
            if (incidence > 0 && !isBlocked(tree, new Ray(mirrored.origin(), light.direction()))) {
                double glint = power(Math.max(0, mirrored.direction().dot(light.direction())), 96);
                colour = colour.plus(light.colour().times(material.colour()).times(incidence))
                        .plus(light.colour().times(glint / (1 - material.mirror())));
            }
        }
        return colour;
    }

    private static boolean isBlocked(OctNode tree, Ray ray) {
        Hit hit = new Hit();
        tree.trace(ray, hit);
        return hit.shape != null;
    }

    private Vec sky(Vec direction) {
        return zenith.mix(horizon, power(1 - Math.max(0, direction.y()), 4));
    }

    /** Unlike {@code Math.pow}, this gives the same bits on every JVM, and so the same image. */
    private static double power(double base, int exponent) {
        double result = 1;
        for (int rest = exponent; rest > 0; rest >>= 1, base *= base) {
            result *= (rest & 1) == 0 ? 1 : base;
        }
        return result;
    }
}
