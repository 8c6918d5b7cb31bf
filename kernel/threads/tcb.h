/* tcb.h: the thread control block, which is all that the kernel knows of a thread, and its stack.
   scheduler.h decides which thread runs.  thread.h is what other code uses. */
#pragma once

#include "filesys/platform.h"
#include "kernel/cpu/fpu.h"
#include "kernel/memory/address_space.h"
#include "lib/list.h"

#include <stdbool.h>
#include <stdint.h>

enum {
    THREAD_NAME_SIZE = 24,
    THREAD_STACK_SIZE = 12 * 1024,
    THREAD_MAX = STACKS_SIZE / (THREAD_STACK_SIZE + PAGE_SIZE), /* Each stack has a guard page. */
    THREAD_HELD_MAX = 16,
    TAKER_CALLS = 5,
};

enum thread_state { THREAD_RUNNING, THREAD_READY, THREAD_BLOCKED, THREAD_FINISHED };

enum wait_kind { WAIT_EVENT, WAIT_SEMAPHORE, WAIT_CONDITION, WAIT_LOCK, WAIT_RWLOCK };

/* The threads that are blocked on one thing.  It is the first member of everything in sync.h, so a
   debugger can get from a queue to its owner by KIND. */
struct wait_queue {
    struct list threads; /* Oldest first.  Guard: interrupts off. */
    const char *name;
    enum wait_kind kind;
    bool for_device; /* These threads wait for a device, and run as soon as it wakes them. */
};

/* A lock that a thread holds.  The last two are set only while locks_are_watched. */
struct held_lock {
    const struct wait_queue *queue;
    const char *name;                /* A lock may be freed without being released. */
    uintptr_t taken_by[TAKER_CALLS]; /* The innermost calls that led to it, and then zeros. */
};

struct thread {
    int id;
    char name[THREAD_NAME_SIZE];
    void (*run)(void *);
    void *argument;
    uintptr_t stack_top;
    bool daemon; /* It mostly sleeps, and runs as soon as it wakes. */

    /* Guard: interrupts off. */
    enum thread_state state;
    uint32_t *saved_esp;           /* While not running: edi, esi, ebx, ebp and eip lie here. */
    struct list all_link;          /* In all_threads. */
    struct list queue_link;        /* In a ready queue, or in waiting_on. */
    struct wait_queue *waiting_on; /* Null unless blocked. */
    struct list alarm_link;        /* In the scheduler's alarms, if the wait has a deadline. */
    uint64_t deadline;             /* The tick at which the wait ends, or NO_DEADLINE. */
    bool timed_out;
    bool wants_exclusive; /* How it wants the readers-writer lock that it waits for. */
    bool overtaken;       /* It was woken for a lock, and another thread got there first. */
    bool detached;        /* Nobody will join it. */
    unsigned ticks_used;  /* How much of its time slice is gone. */
    struct wait_queue joiner;
    struct fpu fpu;

    /* Only the thread itself changes these. */
    struct address_space *space; /* Null for a kernel thread, which borrows the one loaded. */
    struct process *process;     /* Null for a kernel thread. */
    struct inode *directory;     /* The working directory: a reference of its own, or null. */
    struct platform_local filesys;
    bool in_system_call;
    unsigned held_count;                    /* How many locks of either kind it holds. */
    struct held_lock held[THREAD_HELD_MAX]; /* The first of those, for diagnoses. */
    const char *fs_call; /* The call of fs.h that it is in, or null, and its HELD_COUNT then. */
    unsigned held_before_call;
};

#define NO_DEADLINE UINT64_MAX

/* The boot code becomes this thread, which runs when no other can. */
extern struct thread idle_thread;

extern struct thread *running_thread;
extern struct list all_threads; /* Guard: interrupts off. */

static inline struct thread *thread_current(void)
{
    return running_thread;
}

/* Returns a thread with an id, a name and an empty stack, or null if memory is short.  It is in
   all_threads, and in no other list. */
struct thread *tcb_create(const char *name);

/* Frees a thread that has left the processor for good. */
void tcb_destroy(struct thread *);
