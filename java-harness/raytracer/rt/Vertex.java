package rt;

/** A corner of a mesh, shared by the triangles that meet there. */
record Vertex(Vec position, Vec normal) {}
