/* thread.h: kernel threads, from creation to joining.  scheduler.h decides which one runs. */
#pragma once

#include "kernel/threads/scheduler.h"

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

/* Blocks for at least MS milliseconds. */
void thread_sleep_ms(unsigned ms);

/* Puts the running thread in SPACE, so that it can use user addresses.  Null takes it out.
   Read-only pages are read-only for the kernel too. */
void thread_enter_address_space(struct address_space *space);

/* Starts RUN as the thread "main", and makes the boot code the idle thread. */
_Noreturn void threads_start(void (*run)(void *));
