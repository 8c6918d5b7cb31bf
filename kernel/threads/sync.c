#include "kernel/threads/sync.h"

#include <assert.h>

#include "devices/clock/timer.h"
#include "kernel/cpu/interrupt.h"

/* ---- The record of held locks, for debuggers ---- */

static inline void note_held(struct thread *thread, const struct wait_queue *lock)
{
    if (thread->held_count < THREAD_HELD_MAX)
        thread->held[thread->held_count] = lock;
    thread->held_count++;
}

static inline void note_released(struct thread *thread, const struct wait_queue *lock)
{
    unsigned last = --thread->held_count;
    if (last >= THREAD_HELD_MAX || thread->held[last] == lock)
        return;
    for (unsigned i = 0; i < last; i++)
        if (thread->held[i] == lock)
            thread->held[i] = thread->held[last];
}

/* Blocks a thread that has turned preemption off, and returns with it still off. */
static bool block_on(struct wait_queue *queue, uint64_t deadline)
{
    bool were_on = interrupts_disable();
    preemption_off_depth--;
    bool was_woken = scheduler_block(queue, deadline);
    preemption_off_depth++;
    interrupts_restore(were_on);
    return was_woken;
}

static void wake(struct thread *thread)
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

/* ---- Locks.  Handing a busy lock from waiter to waiter would cost a switch for each use.  So the
   first waiter is only woken, and may be overtaken; but then it is handed the lock next time. ----
 */

void lock_init(struct lock *lock, const char *name)
{
    wait_queue_init(&lock->waiters, name, WAIT_LOCK);
    lock->holder = NULL;
}

__attribute__((noinline)) static void wait_for_lock(struct lock *lock)
{
    struct thread *self = thread_current();
    assert(lock->holder != self);
    for (; lock->holder && lock->holder != self; self->overtaken = true)
        block_on(&lock->waiters, NO_DEADLINE);
    self->overtaken = false;
}

void lock_acquire(struct lock *lock)
{
    preemption_disable();
    if (lock->holder)
        wait_for_lock(lock);
    lock->holder = thread_current();
    note_held(thread_current(), &lock->waiters);
    preemption_enable();
}

/* Preemption is off. */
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
    bool was_woken = block_on(&condition->waiters, deadline);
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

/* Neither is a preemption point: a woken thread could only wait for the caller's lock. */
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
    if (list_is_empty(&condition->waiters.threads)) /* Nobody can join it without the lock. */
        return;
    bool were_on = interrupts_disable();
    scheduler_wake_all(&condition->waiters);
    interrupts_restore(were_on);
}

/* ---- Readers-writer locks.  Whoever leaves lets the next ones in. ---- */

void rwlock_init(struct rwlock *lock, const char *name)
{
    wait_queue_init(&lock->waiters, name, WAIT_RWLOCK);
    lock->writer = NULL;
    lock->readers = 0;
}

static inline bool try_enter(struct rwlock *lock, struct thread *thread, bool exclusive)
{
    if (lock->writer || (exclusive && lock->readers > 0))
        return false;
    if (exclusive)
        lock->writer = thread;
    else
        lock->readers++;
    note_held(thread, &lock->waiters);
    return true;
}

void rwlock_acquire(struct rwlock *lock, bool exclusive)
{
    struct thread *self = thread_current();
    preemption_disable();
    if (wait_queue_first(&lock->waiters) || !try_enter(lock, self, exclusive)) {
        assert(lock->writer != self);
        self->wants_exclusive = exclusive;
        block_on(&lock->waiters, NO_DEADLINE);
    }
    preemption_enable();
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
    for (struct thread *next;
         (next = wait_queue_first(&lock->waiters)) && try_enter(lock, next, next->wants_exclusive);)
        wake(next);
    preemption_enable();
}
