/* write_behind.h: the thread that wakes once in each period, and makes all changes durable. */
#pragma once

#include "filesys/inode/volume.h"

struct write_behind {
    struct volume *volume;
    unsigned period_ms;
    struct platform_thread *thread; /* Null if there is none. */
    struct ranked_lock lock;
    struct platform_cond stop_asked;
    bool stopping; /* LOCK guards this. */
};

/* A period of 0 starts nothing.  Returns 0 or -ENOMEM. */
MUST_CHECK int write_behind_start(struct write_behind *, struct volume *, unsigned period_ms);

/* Ends the thread.  It also accepts one that was never started, or is already stopped. */
void write_behind_stop(struct write_behind *);
