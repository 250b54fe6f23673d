package rt;

import static java.lang.StrictMath.PI;
import static java.lang.StrictMath.cos;
import static java.lang.StrictMath.sin;

import java.util.ArrayList;
import java.util.List;

/** The scene that we render: a gold trefoil knot in a ring of coloured balls. */
final class KnotScene {
    private static final double TUBE_RADIUS = 0.46;
    private static final int BALLS = 14;

    private KnotScene() {}

    /** The knot has {@code 2 * rings * sides} triangles. */
    static Scene build(int rings, int sides) {
        List<Solid> shapes = new ArrayList<>();
        addKnot(shapes, rings, sides);
        addBalls(shapes);
        return new Scene(
                shapes,
                new Light(new Vec(-0.55, 0.75, 0.5).unit(), new Vec(0.85, 0.78, 0.66)),
                new Light(new Vec(0.7, 0.55, 0.25).unit(), new Vec(0.16, 0.20, 0.28)));
    }

    private static void addKnot(List<Solid> shapes, int rings, int sides) {
        Material gold = new Material(new Vec(1.0, 0.64, 0.18), 0.6, true);
        Vertex[][] mesh = new Vertex[rings][];
        for (int i = 0; i < rings; i++) {
            mesh[i] = ring(2 * PI * i / rings, sides);
        }
        for (int i = 0; i < rings; i++) {
            Vertex[] here = mesh[i];
            Vertex[] ahead = mesh[(i + 1) % rings];
            for (int j = 0; j < sides; j++) {
                int k = (j + 1) % sides;
                shapes.add(new TriangleObj(here[j], ahead[j], ahead[k], gold));
                shapes.add(new TriangleObj(here[j], ahead[k], here[k], gold));
            }
        }
    }

    private static Vertex[] ring(double angle, int sides) {
        Vec centre = trefoil(angle);
        Vec tangent = trefoil(angle + 1e-4).minus(centre).unit();
        Vec across = tangent.cross(new Vec(0, 0, 1)).unit();
        Vec up = tangent.cross(across);
        Vertex[] ring = new Vertex[sides];
        for (int j = 0; j < sides; j++) {
            Vec normal = across.times(cos(2 * PI * j / sides)).plus(up.times(sin(2 * PI * j / sides)));
            ring[j] = new Vertex(centre.plus(normal.times(TUBE_RADIUS)), normal);
        }
        return ring;
    }

    private static Vec trefoil(double t) {
        Vec curve = new Vec(sin(t) + 2 * sin(2 * t), 2 * cos(2 * t) - cos(t), -1.1 * sin(3 * t));
        return curve.times(0.75).plus(new Vec(0, 2.0, 0));
    }

    private static void addBalls(List<Solid> shapes) {
        Material[] materials = {
            new Material(new Vec(0.80, 0.04, 0.05), 0.08, false),
            new Material(new Vec(0.92, 0.94, 0.97), 0.9, true),
            new Material(new Vec(0.02, 0.45, 0.42), 0.08, false),
            new Material(new Vec(0.05, 0.16, 0.75), 0.08, false),
        };
        for (int i = 0; i < BALLS; i++) {
            double angle = 2 * PI * (i + 0.5) / BALLS;
            double radius = 0.62 - 0.28 * cos(angle);
            Vec centre = new Vec(4.4 * sin(angle), radius, 3.9 * cos(angle));
            shapes.add(new SphereObj(centre, radius, materials[i % materials.length]));
        }
    }
}
