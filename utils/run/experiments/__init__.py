"""The storage lab: experiments, their report, and the viewer for traces."""
