/* platform.h: all that the file system needs from the system under it, besides a disk and a small C
   library. The kernel implements it with its own threads, and the host with pthreads. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Each of these is room for the kernel's or the host's own object, so making one cannot fail.
   None needs destroying. */
struct platform_lock {
    uintptr_t room[8];
};
struct platform_cond {
    uintptr_t room[8];
};
struct platform_rwlock {
    uintptr_t room[20];
};

/* A lock is not recursive.  NAME is for debuggers, and outlives the lock. */
void platform_lock_init(struct platform_lock *, const char *name);
void platform_lock_acquire(struct platform_lock *);
void platform_lock_release(struct platform_lock *);

/* A wait may end early, so callers test their condition in a loop.  The caller of a wait or a
   broadcast holds the lock. */
void platform_cond_init(struct platform_cond *, const char *name);
void platform_cond_wait(struct platform_cond *, struct platform_lock *);
/* Returns false if it was the time that ended the wait. */
bool platform_cond_wait_ms(struct platform_cond *, struct platform_lock *, unsigned ms);
void platform_cond_broadcast(struct platform_cond *);

/* Neither readers nor writers starve. */
void platform_rwlock_init(struct platform_rwlock *, const char *name);
void platform_rwlock_acquire(struct platform_rwlock *, bool exclusive);
void platform_rwlock_release(struct platform_rwlock *, bool exclusive);

/* Starts a daemon: a thread that mostly sleeps, and should run as soon as it wakes.
   Returns null if memory is short.  Joining waits for RUN to return, and frees the thread. */
struct platform_thread;
struct platform_thread *platform_thread_start(const char *name, void (*run)(void *),
                                              void *argument);
void platform_thread_join(struct platform_thread *);

/* The file system's own state in each thread, zero at first.  Its address names the thread. */
struct platform_local {
    uint8_t ranks_held[16]; /* How many locks of each rank it holds. */
    void *slot_taken_by[6]; /* The calls that led to its last cache_get(). */
};
struct platform_local *platform_local(void);

/* The time of day, counted from 1970.  It may move in coarse steps. */
struct platform_time {
    int64_t seconds;
    uint32_t nanoseconds;
};
struct platform_time platform_now(void);

/* A number that differs from call to call and from boot to boot. */
uint32_t platform_random(void);

/* Returns zeroed memory, or null.  Freeing null does nothing. */
void *platform_alloc(size_t size);
void platform_free(void *);

/* Shows the user one line.  The caller may hold any of the file system's locks. */
void platform_log(const char *message);
