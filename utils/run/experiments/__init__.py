"""The storage experiments, their report, and the viewer for traces."""
