"""`adzuki audit`: watches a Pintos kernel from outside. docs/audit.md gives the method."""
