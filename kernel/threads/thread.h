/* thread.h: kernel threads, from creation to joining.  scheduler.h decides which one runs. */
#pragma once

#include "filesys/platform.h"
#include "lib/list.h"

#include <stdbool.h>
#include <stdint.h>

enum {
    THREAD_MAX = 1024,
    THREAD_NAME_SIZE = 24,
    THREAD_STACK_SIZE = 12 * 1024,
    THREAD_HELD_MAX = 16,
};

enum thread_state { THREAD_RUNNING, THREAD_READY, THREAD_BLOCKED, THREAD_FINISHED };

enum wait_kind { WAIT_EVENT, WAIT_SEMAPHORE, WAIT_CONDITION, WAIT_LOCK, WAIT_RWLOCK };

/* Threads blocked on one thing.  It is the first member of everything in sync.h, so a debugger can
   get from a queue to its owner by KIND. */
struct wait_queue {
    struct list threads; /* Oldest first.  Guard: interrupts off. */
    const char *name;
    enum wait_kind kind;
    bool urgent; /* A thread woken from here runs at once. */
};

struct thread {
    int id;
    char name[THREAD_NAME_SIZE];
    void (*run)(void *);
    void *argument;
    uintptr_t stack_top;
    bool daemon; /* Runs at once whenever it wakes. */

    /* Guard: interrupts off. */
    enum thread_state state;
    uint32_t *saved_esp;           /* While not running: edi, esi, ebx, ebp and eip lie here. */
    struct list all_link;          /* In all_threads. */
    struct list queue_link;        /* In the ready list, or in waiting_on. */
    struct wait_queue *waiting_on; /* Null unless blocked. */
    struct list alarm_link;        /* In the scheduler's alarms, if the wait has a deadline. */
    uint64_t deadline;
    bool timed_out;
    bool wants_exclusive; /* Of the rwlock that it waits for. */
    bool overtaken;       /* It was woken for a lock, and another thread got there first. */
    bool detached;
    unsigned ticks_used; /* Of its time slice. */
    struct wait_queue joiner;

    /* Only the thread itself changes these. */
    struct address_space *space; /* Null for a kernel thread, which borrows the one loaded. */
    struct process *process;     /* Null for a kernel thread. */
    struct inode *directory;     /* The working directory: a reference of its own, or null. */
    struct platform_local filesys;
    unsigned held_count;
    /* Its locks and rwlocks, shared or not, for debuggers.  Any beyond these go unrecorded. */
    const struct wait_queue *held[THREAD_HELD_MAX];
};

extern struct thread *running_thread;
extern struct list all_threads; /* Guard: interrupts off. */

static inline struct thread *thread_current(void)
{
    return running_thread;
}

/* Starts RUN(ARGUMENT) in a new thread, in the caller's working directory.  NAME is copied, and cut
   to fit.  Returns null if memory is short.  The caller must join or detach the thread. */
struct thread *thread_create(const char *name, void (*run)(void *), void *argument);

/* The same for a daemon, which runs at once whenever it wakes, and has no working directory. */
struct thread *thread_create_daemon(const char *name, void (*run)(void *), void *argument);

/* Waits for THREAD to end.  All its memory is free on return. */
void thread_join(struct thread *);

/* Lets THREAD be freed as soon as it ends.  A thread may detach itself. */
void thread_detach(struct thread *);

/* Closes the working directory and ends the running thread, as returning from RUN does. */
_Noreturn void thread_exit(void);

/* Lets every other ready thread run first. */
void thread_yield(void);

/* Blocks for at least MS milliseconds. */
void thread_sleep_ms(unsigned ms);

/* Makes the boot code the idle thread, and starts RUN as the thread "main". */
_Noreturn void threads_start(void (*run)(void *));

/* switch.S: saves this thread's registers on its stack, and its stack pointer in *SAVED_ESP.  Then
   resumes the thread that was saved at NEXT_ESP, in which this call returns PREVIOUS. */
struct thread *thread_switch(struct thread *previous, uint32_t **saved_esp, uint32_t *next_esp);

/* A new thread resumes in thread_entry(), which passes the previous thread to thread_begin(). */
void thread_entry(void);
_Noreturn void thread_begin(struct thread *previous);

/* Frees THREAD, which has just left the processor for good, if nobody will join it. */
void thread_reap(struct thread *);
