/* lock.h: the platform's locks, each with a place in the one lock order (docs/locking.md). */
#pragma once

#include "filesys/platform.h"

/* A thread may wait only for a lock that comes later in this list than all that it holds, so no
   two threads can wait for each other.  It may hold several directories, ancestors first. */
enum lock_rank {
    RANK_RENAME,
    RANK_DIRECTORY,
    RANK_FILE,
    RANK_GROWTH,
    RANK_TRANSACTION,
    RANK_ORPHANS,
    RANK_FREEMAP,
    RANK_SLOT,
    RANK_TABLE, /* A lock on a table in memory: never held across I/O, or with another. */
    RANK_END,
};

/* Tests turn the check on.  rank_enter() then asserts that the thread may wait for such a lock. */
extern bool lock_order_is_checked;
__attribute__((cold)) void lock_order_enter(enum lock_rank);
__attribute__((cold)) void lock_order_leave(enum lock_rank);

static inline void rank_enter(enum lock_rank rank)
{
    if (lock_order_is_checked)
        lock_order_enter(rank);
}

static inline void rank_leave(enum lock_rank rank)
{
    if (lock_order_is_checked)
        lock_order_leave(rank);
}

struct ranked_lock {
    struct platform_lock lock;
    enum lock_rank rank;
};

static inline void ranked_init(struct ranked_lock *lock, const char *name, enum lock_rank rank)
{
    platform_lock_init(&lock->lock, name);
    lock->rank = rank;
}

static inline void ranked_acquire(struct ranked_lock *lock)
{
    rank_enter(lock->rank);
    platform_lock_acquire(&lock->lock);
}

static inline void ranked_release(struct ranked_lock *lock)
{
    rank_leave(lock->rank);
    platform_lock_release(&lock->lock);
}

static inline void ranked_wait(struct platform_cond *condition, struct ranked_lock *lock)
{
    platform_cond_wait(condition, &lock->lock);
}
