/* process.h: a running program: one thread, its image, its open files and its children.
   Stack: system calls > process > image, descriptors > file system, paging.

   Whoever starts a process is its parent, and must wait for it, once, or exit.  A process that
   has ended holds nothing but this record.  The parent frees that when it waits or exits.  If the
   parent has gone first, the process frees it itself. */
#pragma once

#include "devices/input/input.h"
#include "kernel/cpu/interrupt.h"
#include "kernel/process/descriptors.h"
#include "kernel/process/image.h"

enum { STATUS_KILLED = -1 };

struct process {
    /* Only the process itself uses these. */
    struct interrupt_frame first_registers;
    struct fpu first_fpu;
    struct image image;
    struct descriptors descriptors;
    struct list children;   /* Those that it has not waited for. */
    unsigned interruptions; /* Its command began after so many Ctrl-Cs. */
    bool input_ended;       /* It has read a Ctrl-D from the console. */

    /* Only its parent uses these. */
    int id;
    struct list sibling_link;

    /* Guard: interrupts off. */
    bool ended;
    bool abandoned; /* Its parent has exited. */
    int status;
    struct wait_queue parent; /* Where its parent waits for it. */

    char name[]; /* argv[0]. */
};

static inline struct process *process_current(void)
{
    return thread_current()->process;
}

static inline bool process_is_interrupted(void)
{
    return process_current()->interruptions != input_interruptions;
}

/* Loads the program ARGV[0] and starts it, in the caller's working directory.  The caller does the
   loading, so a failure makes no thread and prints nothing.  See image_load() for the errors. */
MUST_CHECK int process_start(int argc, char *const argv[], struct process **started);

/* Returns the exit status.  By then, all that the process held is free. */
int process_wait(struct process *);

/* Starts COMMAND, split at runs of spaces, and waits for it.  Returns 0 or why it did not start. */
MUST_CHECK int process_run(const char *command, int *status);

/* The running process's exec and wait, which name children by their ids.  The first returns an id
   or a negative error.  The second returns -1 if there is no such child. */
int process_start_child(const char *command);
int process_wait_for_child(int id);

/* Starts a child that is a copy of the running process, and shares its open files.  The child goes
   on from the system call that the parent is in, which gives it 0.  Returns its id, or -ENOMEM. */
int process_fork(void);

/* Ends the running process, and abandons its children.  The caller holds no lock. */
_Noreturn void process_exit(int status);
