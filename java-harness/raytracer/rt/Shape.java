package rt;

/** Something that a ray can hit. */
abstract class Shape {
    /** The distance along the ray to this shape, or a negative number if the ray misses. */
    abstract double intersect(Ray ray);

    abstract Vec normalAt(Vec position);

    abstract Material materialAt(Vec position);
}
