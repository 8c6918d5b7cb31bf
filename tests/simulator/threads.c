/* threads.c: the framework's venue in the simulator.  A thread runs until it blocks or reaches a
   switch point, and then the ready thread with the highest priority runs.  To preempt a thread is
   to give it the lowest priority so far. */
#include <stdlib.h>

#include "tests/framework/venue.h"
#include "tests/simulator/simulator.h"

enum {
    STACK_SIZE = 256 * 1024,
    DAEMON_PRIORITY = 100,
    PREEMPTION_ODDS = 12, /* With a seed, one switch point in this many preempts. */

    /* The clock counts microseconds. */
    SWITCH_POINT_TIME = 1,
    DISK_TIME = 100,
    SLICE_TIME = 1000,

    STEPS_WITHOUT_PROGRESS_MAX = 100 * 1000 * 1000,
    TIME_WITHOUT_PROGRESS_MAX = 60 * 1000 * 1000,
};

struct platform_thread sim_threads[SIM_THREADS_MAX], *sim_current = sim_threads;
unsigned sim_threads_used = 1;
uint64_t sim_steps;
bool (*sim_preempts)(uintptr_t place);

static struct sim_coverage own_coverage;
struct sim_coverage *sim_coverage = &own_coverage;

static uint64_t now;
static int64_t lowest_priority;
static uint32_t chance;

void venue_begin(void)
{
    *sim_current = (struct platform_thread){.exists = true, .name = "main", .clock.moments = {1}};
    sim_current->calls = sim_link(NULL, (uintptr_t)sim_current->name);
    chance = test_seed;
    sim_catch_signals();
}

static void check_for_progress(void)
{
    static unsigned checks;
    static uint64_t then, steps_then;
    if (checks != test_checks_passed) {
        checks = test_checks_passed;
        then = now, steps_then = sim_steps;
    } else if (now - then > TIME_WITHOUT_PROGRESS_MAX) {
        sim_report_hang("a call has waited for a minute");
    } else if (sim_steps - steps_then > STEPS_WITHOUT_PROGRESS_MAX) {
        sim_report_hang("a call seems to loop for ever");
    }
}

/* Returns the thread to run.  If none is ready, the clock jumps to the next deadline. */
static struct platform_thread *choose_thread(void)
{
    for (;;) {
        struct platform_thread *best = NULL;
        uint64_t next_deadline = UINT64_MAX;
        for (struct platform_thread *at = sim_threads; at < sim_threads + sim_threads_used; at++) {
            if (!at->exists || at->has_ended)
                continue;
            if (at->channel && at->deadline > now)
                next_deadline = at->deadline < next_deadline ? at->deadline : next_deadline;
            else if (!best || at->priority > best->priority)
                best = at;
        }
        if (best)
            return best;
        if (next_deadline == UINT64_MAX)
            sim_report_hang("deadlock");
        now = next_deadline;
        check_for_progress();
    }
}

static void schedule(void)
{
    struct platform_thread *previous = sim_current;
    sim_current = choose_thread();
    if (sim_current != previous)
        swapcontext(&previous->context, &sim_current->context);
}

bool sim_wait(const void *channel, const char *awaited, uint32_t ms)
{
    struct platform_thread *self = sim_current;
    self->channel = channel;
    self->awaited = awaited;
    self->deadline = ms == FOREVER ? UINT64_MAX : now + ms * 1000ULL;
    schedule();
    bool was_woken = !self->channel;
    self->channel = NULL;
    return was_woken;
}

void sim_wake(const void *channel)
{
    for (unsigned i = 0; i < sim_threads_used; i++)
        if (sim_threads[i].channel == channel)
            sim_threads[i].channel = NULL;
}

void sim_skip_ms(uint32_t ms)
{
    now += ms * 1000ULL;
    for (unsigned i = 0; i < sim_threads_used; i++)
        if (sim_threads[i].is_daemon)
            sim_threads[i].priority = DAEMON_PRIORITY;
    schedule();
}

void test_yield(void)
{
    now += SWITCH_POINT_TIME;
    sim_current->priority = --lowest_priority;
    schedule();
}

void sim_end_slice(void)
{
    check_for_progress();
    if (sim_preempts && sim_steps % (8ULL * SIM_SLICE_STEPS) != 0)
        return; /* A schedule that is under control is disturbed only if it cannot go on. */
    now += SLICE_TIME;
    test_yield();
}

void sim_switch_point(uintptr_t place, const char *what, const char *object)
{
    now += SWITCH_POINT_TIME;
    if (sim_preempts ? sim_preempts(place) : test_seed && !test_random(&chance, PREEMPTION_ODDS)) {
        sim_tell("is preempted just before it %s %s", what, object);
        if (sim_tells_story)
            sim_print_place(place, sim_current->calls, sim_current->locks);
        sim_current->priority = --lowest_priority;
    }
    schedule();
}

static void run_thread(void)
{
    sim_current->run(sim_current->argument);
    sim_current->has_ended = true;
    sim_wake(sim_current);
    schedule();
}

/* The compiler takes getcontext() for a function that returns twice, so it is kept apart. */
__attribute__((noinline)) static void prepare_context(ucontext_t *context, void *stack)
{
    getcontext(context);
    context->uc_stack = (stack_t){.ss_sp = stack, .ss_size = STACK_SIZE};
    makecontext(context, run_thread, 0);
}

struct platform_thread *sim_start(const char *name, int64_t priority, void (*run)(void *),
                                  void *argument)
{
    struct platform_thread *thread = sim_threads;
    while (thread->exists)
        EXPECT(++thread < sim_threads + SIM_THREADS_MAX, "there are too many threads");
    unsigned index = (unsigned)(thread - sim_threads);
    sim_threads_used += index == sim_threads_used;

    /* The index's moments go on from those of the last thread that had it. */
    uint32_t moment = thread->clock.moments[index] + 1;
    void *stack = thread->stack ? thread->stack : malloc(STACK_SIZE);
    CHECK(stack != NULL);
    sim_forget(stack, STACK_SIZE);
    *thread = (struct platform_thread){.exists = true,
                                       .name = strdup(name),
                                       .priority = priority,
                                       .run = run,
                                       .argument = argument,
                                       .stack = stack};
    thread->calls = sim_link(NULL, (uintptr_t)thread->name);
    sim_release(&thread->clock);
    thread->clock.moments[index] = moment;
    prepare_context(&thread->context, stack);
    return thread;
}

struct platform_thread *platform_thread_start(const char *name, void (*run)(void *), void *argument)
{
    void *room = platform_alloc(1); /* In the kernel, a thread needs memory and may not get it. */
    platform_free(room);
    if (!room)
        return NULL;
    struct platform_thread *daemon = sim_start(name, DAEMON_PRIORITY, run, argument);
    daemon->is_daemon = true;
    return daemon;
}

void platform_thread_join(struct platform_thread *thread)
{
    while (!thread->has_ended)
        sim_wait(thread, "another thread to end", FOREVER);
    sim_acquire(&thread->clock);
    thread->exists = false;
}

struct platform_local *platform_local(void)
{
    return &sim_current->local;
}

/* It moves by whole seconds, so that schedules which differ a little leave the same disk. */
struct platform_time platform_now(void)
{
    enum { MILLION = 1000 * 1000, BOOT_TIME = 1700 * MILLION };
    return (struct platform_time){BOOT_TIME + (int64_t)(now / MILLION), 0};
}

uint32_t platform_random(void)
{
    static uint32_t state;
    return test_random(&state, UINT32_MAX);
}

void venue_start_thread(struct test_thread *thread, const char *name, void (*run)(void *))
{
    thread->handle = sim_start(name, --lowest_priority, run, thread);
}

void venue_join_thread(struct test_thread *thread)
{
    platform_thread_join(thread->handle);
}

void test_sleep_ms(unsigned ms)
{
    sim_wait(&now, "its sleep to end", ms);
}

/* A disk may store the bytes of a read at any time during the command. */
void venue_disk_starts(bool is_read, unsigned count, void *const buffers[])
{
    for (unsigned i = 0; is_read && i < count; i++)
        sim_access(CALLER, buffers[i], SECTOR_SIZE, ACCESS_WRITE);
    sim_switch_point(CALLER, is_read ? "reads" : count ? "writes" : "flushes", "the disk");
    if (!sim_preempts) {
        sim_current->channel = &now;
        sim_current->deadline = now + DISK_TIME;
        schedule();
        sim_current->channel = NULL;
    }
}

void venue_disk_ends(void)
{
}
