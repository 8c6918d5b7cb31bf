"""From a lab or a course to the tree that a student gets."""
