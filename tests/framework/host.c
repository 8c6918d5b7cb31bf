/* host.c: the framework's venue in a host program, whose threads are the host's own. */
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <unistd.h>

#include "tests/framework/venue.h"
#include "utils/disk/host/host.h"

void venue_begin(void)
{
    host_seed_random(test_seed);
}

struct start {
    pthread_t id;
    void (*run)(void *);
    struct test_thread *thread;
};

static void *run_thread(void *argument)
{
    struct start *start = argument;
    start->run(start->thread);
    return NULL;
}

void venue_start_thread(struct test_thread *thread, const char *name, void (*run)(void *))
{
    struct start *start = thread->handle = malloc(sizeof *start);
    CHECK(start != NULL);
    *start = (struct start){.run = run, .thread = thread};
    CHECK_OK(pthread_create(&start->id, NULL, run_thread, start));
}

void venue_join_thread(struct test_thread *thread)
{
    CHECK_OK(pthread_join(((struct start *)thread->handle)->id, NULL));
    free(thread->handle);
}

void venue_disk_starts(bool is_read, unsigned count, void *const buffers[])
{
}

void venue_disk_ends(void)
{
}

void test_yield(void)
{
    sched_yield();
}

void test_sleep_ms(unsigned ms)
{
    usleep(ms * 1000);
}

bool test_fail_allocation(unsigned n)
{
    bool failed = !host_failure_is_pending();
    host_fail_allocation(n);
    return failed;
}

size_t venue_memory_in_use(void)
{
    return host_allocations_live();
}
