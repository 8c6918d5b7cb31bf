/* event.h: what the cache tells to an observer. */
#pragma once

#include <stdbool.h>

#include "filesys/base/former_names.h"
#include "filesys/block.h"

enum cache_event_kind {
    EVENT_HIT,
    EVENT_MISS,       /* The sector takes the slot. */
    EVENT_READ_ALONG, /* It takes the slot, and shares the disk command of the miss before it. */
    EVENT_READ_AHEAD, /* It takes the slot, and the daemon will read it. */
    EVENT_EVICT,
    EVENT_DROP, /* The slot is emptied: its sector was freed or unreadable, or caching is off. */
    EVENT_DIRTY,
    EVENT_PIN,           /* The slot now waits for a commit. */
    EVENT_WRITE_BACK,    /* The slot is clean again, and not pinned. */
    EVENT_SECOND_CHANCE, /* The clock hand passed the slot, which used up one of its chances. */
};

struct cache_event {
    enum cache_event_kind kind;
    sector_t sector;
    unsigned slot;
    unsigned hand;  /* Where the clock hand points. */
    uint32_t merit; /* The policy's number for the slot afterwards: for a clock, its chances. */
};

/* Runs under the cache's lock, so it must not wait or call the file system. */
typedef void cache_observer(void *context, const struct cache_event *);
