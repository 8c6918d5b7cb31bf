"""For someone who runs the kernel: the launcher, GDB, the grader, the experiments and the page."""
