/* read_ahead.h: the daemon that reads sectors into the cache before anyone waits for them.

   The thread that asks claims the slots, and the daemon only reads into them.  So the daemon never
   waits for a slot, or for any lock of a file.  file/prefetch.c decides what to ask for. */
#pragma once

#include "filesys/cache/cache.h"

struct read_ahead {
    struct cache *cache;
    struct platform_thread *thread; /* Null if read-ahead is off. */

    struct ranked_lock lock; /* It guards the rest. */
    struct platform_cond has_work;
    /* A ring with room for a request for each of the slots.  Each request has claimed a slot, so
       the ring cannot overflow. */
    struct extent *queue;
    unsigned head, length;
    bool stopping;
};

/* Returns 0 or -ENOMEM. */
MUST_CHECK int read_ahead_start(struct read_ahead *, struct cache *);

/* Finishes what is queued, and ends the daemon.  It also accepts one that was never started. */
void read_ahead_stop(struct read_ahead *);

/* Asks for RUN, and does not wait.  Returns how many of its sectors are now cached or on their way,
   which is all of them unless clean slots ran out.  The caller holds no slot.  For IS_AWAITED,
   see cache_claim(). */
uint32_t read_ahead_request(struct read_ahead *, struct extent run, bool is_awaited);
