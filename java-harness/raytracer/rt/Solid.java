package rt;

/** A bounded shape of one material, which the octree can hold. */
abstract class Solid extends Shape {
    private final Material material;

    Solid(Material material) {
        this.material = material;
    }

    abstract Box bounds();

    @Override
    final Material materialAt(Vec position) {
        return material;
    }
}
