/* write_behind.h: the thread that wakes once in each period, and makes all changes durable.

   A change stays in the cache until its slot is wanted, which may be never.  This thread bounds how
   much a power cut can then lose. */
#pragma once

#include "filesys/base/error.h"
#include "filesys/base/lock.h"

struct write_behind {
    int (*sync)(struct volume *); /* It is fs_sync(), which lies in a layer above the cache. */
    struct volume *volume;
    unsigned period_ms;
    struct platform_thread *thread; /* Null if there is none. */
    struct ranked_lock lock;
    struct platform_cond stop_asked;
    bool stopping; /* LOCK guards this. */
};

/* A period of 0 starts nothing.  Returns 0 or -ENOMEM. */
MUST_CHECK int write_behind_start(struct write_behind *, int (*sync)(struct volume *),
                                  struct volume *, unsigned period_ms);

/* Ends the thread.  It also accepts one that was never started, or is already stopped. */
void write_behind_stop(struct write_behind *);
