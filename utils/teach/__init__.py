"""For an instructor: handouts, grading a class, planted bugs and the audit of Pintos kernels."""
