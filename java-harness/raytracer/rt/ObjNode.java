package rt;

/** A link in the list of the shapes that touch one octree cell. */
final class ObjNode {
    final Solid shape;
    final ObjNode nextLink;

    ObjNode(Solid shape, ObjNode nextLink) {
        this.shape = shape;
        this.nextLink = nextLink;
    }
}
