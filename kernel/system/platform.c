/* platform.c: filesys/platform.h, on the kernel's own threads and heap. */
#include "filesys/platform.h"

#include <assert.h>
#include <stdio.h>

#include "devices/clock/rtc.h"
#include "devices/clock/timer.h"
#include "kernel/memory/heap.h"
#include "kernel/system/mount.h"
#include "kernel/threads/sync.h"

/* The file system sets aside room for each object, and the casts below put ours in it. */
static_assert(sizeof(struct lock) <= sizeof(struct platform_lock), "too little room");
static_assert(sizeof(struct condition) <= sizeof(struct platform_cond), "too little room");
static_assert(sizeof(struct rwlock) <= sizeof(struct platform_rwlock), "too little room");

void platform_lock_init(struct platform_lock *lock, const char *name)
{
    lock_init((struct lock *)lock, name);
}

void platform_lock_acquire(struct platform_lock *lock)
{
    lock_acquire((struct lock *)lock);
}

void platform_lock_release(struct platform_lock *lock)
{
    lock_release((struct lock *)lock);
}

void platform_cond_init(struct platform_cond *condition, const char *name)
{
    condition_init((struct condition *)condition, name);
}

void platform_cond_wait(struct platform_cond *condition, struct platform_lock *lock)
{
    condition_wait((struct condition *)condition, (struct lock *)lock);
}

bool platform_cond_wait_ms(struct platform_cond *condition, struct platform_lock *lock, unsigned ms)
{
    return condition_wait_ms((struct condition *)condition, (struct lock *)lock, ms);
}

void platform_cond_broadcast(struct platform_cond *condition)
{
    condition_broadcast((struct condition *)condition);
}

void platform_rwlock_init(struct platform_rwlock *lock, const char *name)
{
    rwlock_init((struct rwlock *)lock, name);
}

void platform_rwlock_acquire(struct platform_rwlock *lock, bool exclusive)
{
    rwlock_acquire((struct rwlock *)lock, exclusive);
}

void platform_rwlock_release(struct platform_rwlock *lock, bool exclusive)
{
    rwlock_release((struct rwlock *)lock, exclusive);
}

struct platform_thread *platform_thread_start(const char *name, void (*run)(void *), void *argument)
{
    return (struct platform_thread *)thread_create_daemon(name, run, argument);
}

void platform_thread_join(struct platform_thread *thread)
{
    thread_join((struct thread *)thread);
}

struct platform_local *platform_local(void)
{
    return &thread_current()->filesys;
}

struct platform_time platform_now(void)
{
    struct uptime uptime = timer_uptime();
    return (struct platform_time){rtc_boot_time + uptime.seconds, uptime.nanoseconds};
}

uint32_t random_counter;

/* Mixes the count of processor cycles with the time of the boot.  The constants only stir bits. */
uint32_t platform_random(void)
{
    uint32_t cycles;
    __asm__ volatile("rdtsc" : "=a"(cycles) : : "edx");
    uint32_t value = random_counter ? ++random_counter : cycles ^ rtc_boot_time * 0x85ebca6b;
    value *= 0x9e3779b1;
    return value ^ value >> 16;
}

void *platform_alloc(size_t size)
{
    return calloc(1, size);
}

void platform_free(void *memory)
{
    free(memory);
}

void platform_log(const char *message)
{
    printf("filesys: %s\n", message);
}
