/* scheduler.h: which thread runs, and how threads block and wake.

   Threads take turns, round robin, with a time slice of 20 ms.  Three rules keep programs that only
   compute from holding up the file system, since a whole round among them can take a second:

   S1: A daemon that wakes, or a thread whose device has answered, runs at once.
   S2: A thread that blocks keeps the rest of its slice.  When it wakes, it uses that rest before
       any thread starts a new slice.  Textbooks call this virtual round robin.
   S3: A thread whose slice ends while it holds a lock, or inside a system call, may go on until it
       holds none and the call returns, but to 100 ms at most.  Otherwise all who need what it holds
       would wait for a whole round.

   Nobody starves, since a thread that has used its slice goes behind all the others.

   There are two ways to keep others out of a short stretch of code.  Turning interrupts off stops
   everyone.  Turning preemption off stops only threads, and is much cheaper on an emulator. */
#pragma once

#include "kernel/threads/tcb.h"

#include <stdatomic.h>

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

/* Starts the timer and runs the ready threads.  The caller becomes the idle thread. */
_Noreturn void scheduler_start(void);

/* Makes a new thread ready. */
void scheduler_add(struct thread *);

/* Gives up the rest of the time slice, and lets every other ready thread run first. */
void thread_yield(void);

/* How many times the processor has gone from one thread to another.  It wraps around. */
unsigned scheduler_switch_count(void);

/* ---- These are called with interrupts off. ---- */

/* Blocks until woken, and returns true; or until the timer's tick DEADLINE, and returns false. */
bool scheduler_block(struct wait_queue *, uint64_t deadline);

/* Makes a blocked thread ready.  The caller runs on until its next preemption point. */
void scheduler_wake(struct thread *);
void scheduler_wake_all(struct wait_queue *);

/* Leaves the processor for good. */
_Noreturn void scheduler_exit(void);

/* A thread cannot free the stack that it runs on.  So whichever thread runs next calls this first,
   to free PREVIOUS if it has exited and nobody will join it. */
void scheduler_finish_switch(struct thread *previous);

/* The preemption point at the end of an interrupt. */
void scheduler_after_interrupt(void);

/* ---- Preemption ---- */

/* From now on, also preempts threads at random, whatever they hold, so that tests meet many
   interleavings.  0 turns that off.  Returns the seed that it replaces. */
uint32_t scheduler_set_seed(uint32_t seed);

/* For the inline functions below. */
extern unsigned preemption_off_depth;
extern volatile bool preemption_pending; /* Whether the next preemption point needs to look. */
__attribute__((cold)) void scheduler_preempt(void);

/* Gives way if another thread should run now.  Every lock operation and system call has one. */
static inline void preemption_point(void)
{
    if (__builtin_expect(preemption_pending, 0))
        scheduler_preempt();
}

/* These nest.  The thread must not block between them.  The fences make no code: they keep the
   compiler from moving other accesses out of the stretch. */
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

/* ---- For the tests, which keep time themselves.  See tests/framework/counted.c. ---- */

/* What the timer's interrupt does.  It calls the first hook too, if that is set. */
void scheduler_tick(void *unused);
extern void (*scheduler_tick_hook)(bool is_idle);

/* If this is set, it is called when no thread is ready.  The processor halts if it returns false.
 */
extern bool (*scheduler_idle_hook)(void);

/* While this is set, no other thread runs. */
extern struct thread *scheduler_frozen_for;
