package rt;

/** A light so far away that it has only a direction. */
record Light(Vec direction, Vec colour) {}
