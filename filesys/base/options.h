/* options.h: the choices that are made when a volume is mounted. */
#pragma once

#include "filesys/base/event.h"

enum {
    CACHE_SIZE_DEFAULT = 64,
    CACHE_SIZE_MIN = 16, /* The largest transaction, and room to work beside it. */
    CACHE_SIZE_MAX = 65536,
};

enum cache_mode {
    CACHE_WRITE_BACK,
    CACHE_WRITE_THROUGH, /* Changes are written, and committed, before their call returns. */
    CACHE_OFF,           /* Likewise, and a slot is emptied as soon as it is released. */
};

struct cache_policy;

struct fs_options {
    uint32_t cache_size;
    enum cache_mode cache_mode;
    const struct cache_policy *policy;
    bool read_ahead;          /* False starts no daemon. */
    uint32_t write_behind_ms; /* 0 starts no thread. */
    bool read_only;           /* Never writes, not even to recover. */
    cache_observer *observer; /* May be null. */
    void *observer_context;
};
