package rt;

import java.util.List;

/** A cell of the octree: either eight children or a list of shapes, inside six faces. */
final class OctNode {
    private static final int MAX_SHAPES = 15;
    private static final int MAX_DEPTH = 10;

    private final Face[] faces = new Face[6];
    private OctNode[] child;
    private ObjNode objects;

    static OctNode build(List<Solid> shapes) {
        Box all = shapes.get(0).bounds();
        for (Solid shape : shapes) {
            all = all.including(shape.bounds().low()).including(shape.bounds().high());
        }
        return new OctNode(all, shapes, 0);
    }

    private OctNode(Box box, List<Solid> candidates, int depth) {
        for (int i = 0; i < faces.length; i++) {
            faces[i] = box.face(i / 2, i % 2);
        }
        List<Solid> inside = candidates.stream().filter(shape -> shape.bounds().overlaps(box)).toList();
        if (inside.size() > MAX_SHAPES && depth < MAX_DEPTH) {
            child = new OctNode[8];
            for (int i = 0; i < child.length; i++) {
                child[i] = new OctNode(box.octant(i), inside, depth + 1);
            }
        } else {
            for (Solid shape : inside) {
                objects = new ObjNode(shape, objects);
            }
        }
    }

    /** Improves {@code hit} with the shapes in this cell. */
    void trace(Ray ray, Hit hit) {
        if (child == null && objects == null || !isCrossedBy(ray, hit.distance)) {
            return;
        }
        for (ObjNode link = objects; link != null; link = link.nextLink) {
            hit.consider(link.shape, ray);
        }
        if (child != null) {
            // Near cells go first, so that a hit in them prunes the far ones.
            Vec heading = ray.direction();
            int nearest = (heading.x() < 0 ? 1 : 0) | (heading.y() < 0 ? 2 : 0) | (heading.z() < 0 ? 4 : 0);
            for (int i = 0; i < child.length; i++) {
                child[i ^ nearest].trace(ray, hit);
            }
        }
    }

    private boolean isCrossedBy(Ray ray, double within) {
        double enter = 0;
        double leave = within;
        for (int axis = 0; axis < 3 && enter <= leave; axis++) {
            double start = ray.origin().along(axis);
            double pace = 1 / ray.direction().along(axis);
            int front = pace < 0 ? 1 : 0;
            double near = (faces[2 * axis + front].coordinate(0, axis) - start) * pace;
            double far = (faces[2 * axis + 1 - front].coordinate(2, axis) - start) * pace;
            enter = near > enter ? near : enter;
            leave = far < leave ? far : leave;
        }
        return enter <= leave;
    }
}
