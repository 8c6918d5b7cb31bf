"""The site: a page that boots the kernel, the book and the manual. docs/web.md describes it."""
