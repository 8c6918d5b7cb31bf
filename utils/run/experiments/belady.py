"""The fewest misses that any replacement policy could have, knowing the future."""

import heapq
from collections.abc import Sequence


def optimal_misses(references: Sequence[int], slots: int) -> int:
    """Evicts the sector whose next use is furthest off."""
    next_use, upcoming = [0] * len(references), dict[int, int]()
    for at in reversed(range(len(references))):
        next_use[at] = upcoming.get(references[at], len(references))
        upcoming[references[at]] = at

    # A hit leaves an old pair in the heap. That names a time now past, so it never comes on top.
    cached: set[int] = set()
    furthest: list[tuple[int, int]] = []
    misses = 0
    for sector, again in zip(references, next_use):
        if sector not in cached:
            misses += 1
            if len(cached) == slots:
                cached.remove(heapq.heappop(furthest)[1])
            cached.add(sector)
        heapq.heappush(furthest, (-again, sector))
    return misses
