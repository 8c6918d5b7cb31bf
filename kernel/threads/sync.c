#include "kernel/threads/sync.h"

#include <assert.h>

#include "devices/clock/timer.h"
#include "kernel/cpu/interrupt.h"
#include "kernel/threads/deadlock.h"

void (*wait_observer)(const struct wait_queue *, const struct thread *holder);

/* ---- Helpers ---- */

/* A thread lists the locks that it holds, for the report of a deadlock and for GDB. */
static inline void note_held(struct thread *thread, const struct wait_queue *lock)
{
    if (thread->held_count < THREAD_HELD_MAX)
        thread->held[thread->held_count].queue = lock;
    thread->held_count++;
}

/* Fills the gap with the last entry.  Usually LOCK is that entry, and there is nothing to do. */
static inline void note_released(struct thread *thread, const struct wait_queue *lock)
{
    unsigned last = --thread->held_count;
    if (last >= THREAD_HELD_MAX || thread->held[last].queue == lock)
        return;
    for (unsigned i = 0; i < last; i++)
        if (thread->held[i].queue == lock)
            thread->held[i] = thread->held[last];
}

/* Blocks a thread that has turned preemption off, and returns with it still off. */
static bool block_on(struct wait_queue *queue, const struct thread *holder, uint64_t deadline)
{
    if (wait_observer)
        wait_observer(queue, holder);
    bool were_on = interrupts_disable();
    preemption_off_depth--;
    bool was_woken = scheduler_block(queue, deadline);
    preemption_off_depth++;
    interrupts_restore(were_on);
    return was_woken;
}

__attribute__((noinline)) static void wake(struct thread *thread)
{
    bool were_on = interrupts_disable();
    scheduler_wake(thread);
    interrupts_restore(were_on);
}

/* ---- Semaphores ---- */

void semaphore_init(struct semaphore *semaphore, const char *name, unsigned value)
{
    wait_queue_init(&semaphore->waiters, name, WAIT_SEMAPHORE);
    semaphore->value = value;
}

/* Takes one unit.  Returns false if there is none by DEADLINE, or at once unless MAY_WAIT. */
static bool down(struct semaphore *semaphore, bool may_wait, uint64_t deadline)
{
    bool were_on = interrupts_disable();
    bool succeeded = semaphore->value > 0;
    if (succeeded)
        semaphore->value--;
    else if (may_wait)
        succeeded = scheduler_block(&semaphore->waiters, deadline);
    interrupts_restore(were_on);
    return succeeded;
}

void semaphore_down(struct semaphore *semaphore)
{
    down(semaphore, true, NO_DEADLINE);
}

bool semaphore_down_ms(struct semaphore *semaphore, unsigned ms)
{
    return down(semaphore, ms > 0, timer_deadline(ms));
}

/* A waiter gets the unit directly, so nobody can take it first. */
void semaphore_up(struct semaphore *semaphore)
{
    bool were_on = interrupts_disable();
    struct thread *waiter = wait_queue_first(&semaphore->waiters);
    if (waiter)
        scheduler_wake(waiter);
    else
        semaphore->value++;
    interrupts_restore(were_on);
    preemption_point();
}

/* ---- Locks ---- */

void lock_init(struct lock *lock, const char *name)
{
    wait_queue_init(&lock->waiters, name, WAIT_LOCK);
    lock->holder = NULL;
}

/* Returns when the lock is free, or has been handed to the caller.  It is kept out of line, so that
   the common case stays short. */
__attribute__((noinline, cold)) static void wait_for_lock(struct lock *lock)
{
    struct thread *self = thread_current();
    if (lock->holder == self)
        panic_at_own_lock(&lock->waiters);
    block_on(&lock->waiters, lock->holder, NO_DEADLINE);
    if (lock->holder) {
        self->overtaken = true;
        block_on(&lock->waiters, lock->holder, NO_DEADLINE);
        self->overtaken = false;
    }
}

void lock_acquire(struct lock *lock)
{
    preemption_disable();
    if (lock->holder)
        wait_for_lock(lock);
    lock->holder = thread_current();
    note_held(thread_current(), &lock->waiters);
    if (locks_are_watched)
        note_lock_taker();
    preemption_enable();
}

/* Frees the lock, or hands it to a waiter that was overtaken.  Preemption must be off. */
static inline void let_go(struct lock *lock)
{
    assert(lock_is_mine(lock));
    note_released(lock->holder, &lock->waiters);
    struct thread *waiter = wait_queue_first(&lock->waiters);
    lock->holder = waiter && waiter->overtaken ? waiter : NULL;
    if (waiter)
        wake(waiter);
}

void lock_release(struct lock *lock)
{
    preemption_disable();
    let_go(lock);
    preemption_enable();
}

/* ---- Condition variables ---- */

void condition_init(struct condition *condition, const char *name)
{
    wait_queue_init(&condition->waiters, name, WAIT_CONDITION);
}

static bool wait_until(struct condition *condition, struct lock *lock, uint64_t deadline)
{
    preemption_disable();
    let_go(lock);
    bool was_woken = block_on(&condition->waiters, NULL, deadline);
    preemption_enable();
    lock_acquire(lock);
    return was_woken;
}

void condition_wait(struct condition *condition, struct lock *lock)
{
    wait_until(condition, lock, NO_DEADLINE);
}

bool condition_wait_ms(struct condition *condition, struct lock *lock, unsigned ms)
{
    return wait_until(condition, lock, timer_deadline(ms));
}

/* Signalling is no preemption point, since the woken thread would only block on the caller's lock.
 */
void condition_signal(struct condition *condition)
{
    bool were_on = interrupts_disable();
    struct thread *waiter = wait_queue_first(&condition->waiters);
    if (waiter)
        scheduler_wake(waiter);
    interrupts_restore(were_on);
}

void condition_broadcast(struct condition *condition)
{
    if (list_is_empty(&condition->waiters.threads)) /* Safe to test: waiting takes the lock. */
        return;
    bool were_on = interrupts_disable();
    scheduler_wake_all(&condition->waiters);
    interrupts_restore(were_on);
}

/* ---- Readers-writer locks ---- */

void rwlock_init(struct rwlock *lock, const char *name)
{
    wait_queue_init(&lock->waiters, name, WAIT_RWLOCK);
    lock->writer = NULL;
    lock->readers = 0;
}

static inline bool is_free(const struct rwlock *lock)
{
    return !lock->writer && lock->readers == 0;
}

/* Whether one more thread could be inside, leaving aside whose turn it is. */
static inline bool has_room(const struct rwlock *lock, bool exclusive)
{
    return exclusive ? is_free(lock) : !lock->writer;
}

static inline void enter(struct rwlock *lock, struct thread *thread, bool exclusive)
{
    if (exclusive)
        lock->writer = thread;
    else
        lock->readers++;
    note_held(thread, &lock->waiters);
}

/* Returns with the caller inside. */
__attribute__((noinline)) static void wait_for_rwlock(struct rwlock *lock, bool exclusive)
{
    struct thread *self = thread_current();
    if (lock->writer == self)
        panic_at_own_lock(&lock->waiters);
    self->wants_exclusive = exclusive;
    block_on(&lock->waiters, lock->writer, NO_DEADLINE);
    if (has_room(lock, exclusive)) {
        enter(lock, self, exclusive);
    } else {
        self->overtaken = true;
        block_on(&lock->waiters, lock->writer, NO_DEADLINE); /* Whoever wakes us has let us in. */
        self->overtaken = false;
    }
}

void rwlock_acquire(struct rwlock *lock, bool exclusive)
{
    preemption_disable();
    if (is_free(lock) || (has_room(lock, exclusive) && !wait_queue_first(&lock->waiters)))
        enter(lock, thread_current(), exclusive);
    else
        wait_for_rwlock(lock, exclusive);
    if (locks_are_watched)
        note_lock_taker();
    preemption_enable();
}

/* The lock has become free.  Wakes the writer at the front of the queue, or all the readers there.
   Those that were overtaken are let in now, and the others try for themselves when they run. */
__attribute__((noinline)) static void wake_next_group(struct rwlock *lock)
{
    struct thread *waiter = wait_queue_first(&lock->waiters);
    bool exclusive = waiter->wants_exclusive;
    do {
        if (waiter->overtaken)
            enter(lock, waiter, exclusive);
        wake(waiter);
        waiter = wait_queue_first(&lock->waiters);
    } while (!exclusive && waiter && !waiter->wants_exclusive);
}

void rwlock_release(struct rwlock *lock, bool exclusive)
{
    preemption_disable();
    assert(exclusive ? lock->writer == thread_current() : lock->readers > 0);
    note_released(thread_current(), &lock->waiters);
    if (exclusive)
        lock->writer = NULL;
    else
        lock->readers--;
    if (is_free(lock) && wait_queue_first(&lock->waiters))
        wake_next_group(lock);
    preemption_enable();
}
