/* sync.h: semaphores, locks, condition variables and readers-writer locks.

   A NAME is for debuggers, and outlives its object.  Nothing needs destroying.
   Only semaphore_up() may be called from a device's handler.

   Both kinds of lock serve their waiters in order, but let a running thread take a free lock ahead
   of a waiter that has been woken and has not run yet.  If the lock were handed straight to that
   waiter, the running thread would have to block at its next use, and from then on every use would
   cost a context switch.  That is called a convoy.  Nobody starves, since a waiter that has been
   overtaken once is handed the lock the next time. */
#pragma once

#include "kernel/threads/thread.h"

/* Hears of each wait for a lock or a condition, with preemption off.  HOLDER may be null. */
extern void (*wait_observer)(const struct wait_queue *, const struct thread *holder);

struct semaphore {
    struct wait_queue waiters;
    unsigned value; /* Guard: interrupts off. */
};

void semaphore_init(struct semaphore *, const char *name, unsigned value);
void semaphore_down(struct semaphore *);
/* Returns false if MS milliseconds pass first.  With 0, it does not wait. */
bool semaphore_down_ms(struct semaphore *, unsigned ms);
void semaphore_up(struct semaphore *);

/* Not recursive.  The thread that acquires it releases it. */
struct lock {
    struct wait_queue waiters;
    struct thread *holder; /* Guard: preemption off. */
};

#define LOCK_INITIALIZER(lock, name)                                       \
    {                                                                      \
        .waiters = WAIT_QUEUE_INITIALIZER((lock).waiters, name, WAIT_LOCK) \
    }

void lock_init(struct lock *, const char *name);
void lock_acquire(struct lock *);
void lock_release(struct lock *);

static inline bool lock_is_mine(const struct lock *lock)
{
    return lock->holder == thread_current();
}

/* The caller holds the lock in every call, and tests its condition in a loop. */
struct condition {
    struct wait_queue waiters;
};

void condition_init(struct condition *, const char *name);
void condition_wait(struct condition *, struct lock *);
/* Returns false if it was the time that ended the wait. */
bool condition_wait_ms(struct condition *, struct lock *, unsigned ms);
void condition_signal(struct condition *);
void condition_broadcast(struct condition *);

/* Readers that are next to each other in the queue enter together.  A new reader does not join
   those inside while anyone is queued, so writers do not starve.
   Its readers are the threads, other than WRITER, that list it in `held`. */
struct rwlock {
    struct wait_queue waiters;
    struct thread *writer; /* Guard: preemption off. */
    unsigned readers;      /* Guard: preemption off. */
};

void rwlock_init(struct rwlock *, const char *name);
void rwlock_acquire(struct rwlock *, bool exclusive);
void rwlock_release(struct rwlock *, bool exclusive);
