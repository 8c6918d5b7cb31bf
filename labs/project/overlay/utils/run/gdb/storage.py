"""Commands for GDB that show the file system. Its structures are yours, so there are none yet."""

from collections.abc import Callable, Iterable

# Each becomes `adzuki NAME`, and yields lines. locks.py has an example.
HELPERS: list[Callable[..., Iterable[str]]] = []
