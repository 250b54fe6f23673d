package rt;

final class SphereObj extends Solid {
    private final Point centre;
    private final double radius;

    SphereObj(Vec centre, double radius, Material material) {
        super(material);
        this.centre = new Point(centre);
        this.radius = radius;
    }

    @Override
    double intersect(Ray ray) {
        Vec toCentre = centre.toVec().minus(ray.origin());
        double closest = toCentre.dot(ray.direction());
        double halfChordSquared = radius * radius - toCentre.dot(toCentre) + closest * closest;
        return halfChordSquared < 0 ? -1 : closest - Math.sqrt(halfChordSquared);
    }

    @Override
    Vec normalAt(Vec position) {
        return position.minus(centre.toVec()).unit();
    }

    @Override
    Box bounds() {
        Vec reach = new Vec(radius, radius, radius);
        return new Box(centre.toVec().minus(reach), centre.toVec().plus(reach));
    }
}
