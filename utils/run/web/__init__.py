"""The page that boots the kernel in a browser. docs/web.md describes it."""
