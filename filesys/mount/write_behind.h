/* writebehind.h: the thread that sleeps on the timer, and then writes and commits what is dirty. */
#pragma once

#include "filesys/journal/journal.h"

struct writebehind {
    struct journal *journal;
    unsigned period_ms;
    struct platform_thread *thread; /* Null if there is none. */
    struct ranked_lock lock;
    struct platform_cond stop_asked;
    bool stopping; /* Guard: lock. */
};

/* A period of 0 starts nothing.  Returns 0 or -ENOMEM. */
MUST_CHECK int writebehind_start(struct writebehind *, struct journal *, unsigned period_ms);

/* Also accepts one that is zeroed, or already stopped. */
void writebehind_stop(struct writebehind *);
