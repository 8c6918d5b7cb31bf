/* platform.c: the host's memory, threads, time, randomness and log.  The locks are in locks.c. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <time.h>

#include "utils/disk/host/file_disk.h"
#include "utils/disk/host/host.h"

static _Atomic uint64_t allocations_made;
static _Atomic uint64_t allocation_to_fail; /* A value of allocations_made, or 0. */
static _Atomic size_t allocations_live;
static _Atomic int64_t fixed_seconds = -1;
static _Atomic bool is_seeded;
static _Atomic uint32_t random_state;
static host_logger *_Atomic current_logger;

/* Relaxed, because an ordering here would hide the file system's own races from TSan. */
#define ADD(counter, amount) atomic_fetch_add_explicit(&(counter), amount, memory_order_relaxed)

void *platform_alloc(size_t size)
{
    if (ADD(allocations_made, 1) + 1 == allocation_to_fail)
        return NULL;
    void *memory = calloc(1, size);
    if (memory)
        ADD(allocations_live, 1);
    return memory;
}

void platform_free(void *memory)
{
    if (memory)
        ADD(allocations_live, -1);
    free(memory);
}

size_t host_allocations_live(void)
{
    return allocations_live;
}

void host_fail_allocation(uint64_t nth)
{
    allocation_to_fail = nth ? allocations_made + nth : 0;
}

bool host_failure_is_pending(void)
{
    return allocation_to_fail > allocations_made;
}

struct platform_thread {
    pthread_t id;
    void (*run)(void *);
    void *argument;
};

static void *run_thread(void *self)
{
    struct platform_thread *thread = self;
    thread->run(thread->argument);
    return NULL;
}

struct platform_thread *platform_thread_start(const char *name, void (*run)(void *), void *argument)
{
    struct platform_thread *thread = platform_alloc(sizeof *thread);
    if (!thread)
        return NULL;
    thread->run = run;
    thread->argument = argument;
    if (pthread_create(&thread->id, NULL, run_thread, thread) != 0) {
        platform_free(thread);
        return NULL;
    }
#ifdef __linux__ /* Only debuggers see the name. */
    pthread_setname_np(thread->id, name);
#endif
    return thread;
}

void platform_thread_join(struct platform_thread *thread)
{
    pthread_join(thread->id, NULL);
    platform_free(thread);
}

struct platform_local *platform_local(void)
{
    static _Thread_local struct platform_local local;
    return &local;
}

struct platform_time platform_now(void)
{
    struct timespec now = {.tv_sec = fixed_seconds};
    if (now.tv_sec < 0)
        clock_gettime(CLOCK_REALTIME, &now);
    return (struct platform_time){now.tv_sec, (uint32_t)now.tv_nsec};
}

void host_fix_time(int64_t seconds)
{
    fixed_seconds = seconds;
}

uint32_t platform_random(void)
{
    uint32_t value;
    if (!is_seeded && getentropy(&value, sizeof value) == 0)
        return value;
    /* A counter, scrambled by steps that can each be undone, repeats no value for 2^32 calls. */
    value = ADD(random_state, 0x9e3779b9) + 0x9e3779b9;
    value = (value ^ value >> 16) * 0x85ebca6b;
    value = (value ^ value >> 13) * 0xc2b2ae35;
    return value ^ value >> 16;
}

void host_seed_random(uint32_t seed)
{
    random_state = seed;
    is_seeded = true;
}

void platform_log(const char *message)
{
    /* The file system takes every failed write for a bad sector, and is about to say so. */
    char reason[160];
    int refusal = file_disk_take_refusal();
    if (refusal) {
        snprintf(reason, sizeof reason,
                 "the host refused a write to the image (%s); the volume is now read-only",
                 strerror(refusal));
        message = reason;
    }
    host_logger *logger = current_logger;
    if (logger)
        logger(message);
    else
        fprintf(stderr, "%s\n", message);
}

void host_set_logger(host_logger *logger)
{
    current_logger = logger;
}
