"""For those who work on Adzuki itself: the build's helpers and the benchmark."""
