package rt;

/** A colour, the share of light that is mirrored head-on, and whether the mirror image is tinted. */
record Material(Vec colour, double mirror, boolean metal) {}
