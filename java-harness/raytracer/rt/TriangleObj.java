package rt;

/** A triangle of a mesh, shaded smoothly between its vertices' normals. */
final class TriangleObj extends Solid {
    private final Vertex a;
    private final Vertex b;
    private final Vertex c;
    private final Vec ab;
    private final Vec ac;
    private final Box bounds;

    TriangleObj(Vertex a, Vertex b, Vertex c, Material material) {
        super(material);
        this.a = a;
        this.b = b;
        this.c = c;
        ab = b.position().minus(a.position());
        ac = c.position().minus(a.position());
        bounds = Box.around(a.position()).including(b.position()).including(c.position());
    }

    /** Solves {@code origin + t * direction = a + u * ab + v * ac} by Cramer's rule. */
    @Override
    double intersect(Ray ray) {
        Vec fromA = ray.origin().minus(a.position());
        Vec acrossAc = ray.direction().cross(ac);
        double scale = 1 / ab.dot(acrossAc);
        double u = fromA.dot(acrossAc) * scale;
        if (!(u >= 0 && u <= 1)) {
            return -1;
        }
        Vec acrossAb = fromA.cross(ab);
        double v = ray.direction().dot(acrossAb) * scale;
        return v < 0 || u + v > 1 ? -1 : ac.dot(acrossAb) * scale;
    }

    @Override
    Vec normalAt(Vec position) {
        return a.normal().times(area(position, b, c))
                .plus(b.normal().times(area(position, c, a)))
                .plus(c.normal().times(area(position, a, b)))
                .unit();
    }

    private static double area(Vec apex, Vertex from, Vertex to) {
        Vec across = from.position().minus(apex).cross(to.position().minus(apex));
        return Math.sqrt(across.dot(across)) / 2;
    }

    @Override
    Box bounds() {
        return bounds;
    }
}
