/* scheduler.h: which thread runs, and how threads block and wake.

   Ready threads take turns.  A woken daemon, or a thread whose disk command is done, goes first.
   There are two ways to keep others out of a short stretch of code.  Turning interrupts off stops
   everyone.  Turning preemption off stops only threads, and is much cheaper on an emulator. */
#pragma once

#include "kernel/threads/thread.h"

#include <stdatomic.h>

#define NO_DEADLINE UINT64_MAX

#define WAIT_QUEUE_INITIALIZER(queue, queue_name, queue_kind)                                    \
    {                                                                                            \
        .threads = LIST_INITIALIZER((queue).threads), .name = (queue_name), .kind = (queue_kind) \
    }

static inline void wait_queue_init(struct wait_queue *queue, const char *name, enum wait_kind kind)
{
    *queue = (struct wait_queue)WAIT_QUEUE_INITIALIZER(*queue, name, kind);
}

/* The thread that has waited longest, or null. */
static inline struct thread *wait_queue_first(const struct wait_queue *queue)
{
    if (list_is_empty(&queue->threads))
        return NULL;
    return LIST_ITEM(queue->threads.next, struct thread, queue_link);
}

/* Interrupts are off for the next five. */

/* Blocks until woken, and returns true; or until the timer's tick DEADLINE, and returns false. */
bool scheduler_block(struct wait_queue *, uint64_t deadline);

/* Makes a blocked or new thread ready.  The caller runs on until its next preemption point. */
void scheduler_wake(struct thread *);
void scheduler_wake_all(struct wait_queue *);

/* Ends the waits that are due, and charges the running thread for a tick. */
void scheduler_tick(uint64_t now);

/* Leaves the processor for good. */
_Noreturn void scheduler_finish(void);

/* Becomes the idle thread, which runs when no other can. */
_Noreturn void scheduler_idle(void);

/* A new thread's first act.  PREVIOUS ran before it. */
void scheduler_begin_thread(struct thread *previous);

/* Varies preemption by SEED from now on, as -seed does.  0 restores plain turns.  Returns the seed
   that it replaces. */
uint32_t scheduler_set_seed(uint32_t seed);

/* For the inline functions below. */
extern unsigned preemption_off_depth;
extern volatile bool preemption_pending; /* Always true under a seed. */
void scheduler_preempt(void);

/* A preemption point for the end of an interrupt, when interrupts are still off. */
void scheduler_after_interrupt(void);

/* Gives way if another thread should run now.  Every interrupt and lock operation has one. */
static inline void preemption_point(void)
{
    if (__builtin_expect(preemption_pending, 0))
        scheduler_preempt();
}

/* These nest.  The thread must not block between them. */
static inline void preemption_disable(void)
{
    preemption_off_depth++;
    atomic_signal_fence(memory_order_seq_cst);
}

static inline void preemption_enable(void)
{
    atomic_signal_fence(memory_order_seq_cst);
    preemption_off_depth--;
    atomic_signal_fence(memory_order_seq_cst);
    preemption_point();
}
