/* simulator.h: runs the file system in a host program that behaves the same on every run.

   Its threads take turns on one processor, and its clock counts their steps.  The compiler is asked
   to call us at each function and memory access in filesys/, as it would call ThreadSanitizer.

       threads.c    threads, the clock, and who runs next
       locks.c      the locks of platform.h, which tell races.c what they order
       memory.c     platform_alloc(), which counts bytes and notices a use after a free
       hooks.c      the calls that the compiler inserts
       races.c      finds two accesses that nothing orders
       schedules.c  runs a few calls in many schedules
       report.c     says where a thread is, and why a run cannot go on

   Every name that the linker sees begins with sim_, so as not to clash with a student's. */
#pragma once

#include <ucontext.h>

#include "tests/framework/test.h"

enum { SIM_THREADS_MAX = 128, SIM_TAKEN_MAX = 8 };

/* The address in the caller of the present function. */
#define CALLER ((uintptr_t)__builtin_return_address(0) - 1)

/* ---- Chains.  There is one link for each PARENT and KEY, so a pointer stands for a whole list,
        such as a call stack, and a link also serves as an entry of a hash table. ---- */

struct link {
    struct link *parent;
    uintptr_t key;
    void *data; /* For whoever uses the link, as is the next.  Both are zero at first. */
    size_t number;
    struct link *next_in_bucket;
};
struct link *sim_link(struct link *parent, uintptr_t key);

/* ---- Threads ---- */

/* For each thread, the last of its moments that is known to have come before. */
struct vector_clock {
    uint32_t moments[SIM_THREADS_MAX];
};

struct platform_thread {
    bool exists, has_ended;
    const char *name;
    int64_t priority;    /* The ready thread with the highest runs. */
    const void *channel; /* What it waits for, or null if it is ready. */
    const char *awaited; /* The same, in words. */
    uint64_t deadline;

    struct link *calls; /* The calls into and within filesys/.  The first link holds the name. */
    struct link *locks; /* The names of the locks that it holds. */
    struct taken {
        const void *lock;
        const struct link *calls;
    } taken[SIM_TAKEN_MAX]; /* Where it took the first few of those. */
    size_t taken_count;
    struct vector_clock clock;

    struct platform_local local;
    void (*run)(void *);
    void *argument, *stack;
    ucontext_t context;
};

extern struct platform_thread sim_threads[SIM_THREADS_MAX], *sim_current;
extern unsigned sim_threads_used; /* No thread has had an index as high as this. */

static inline bool sim_is_in_filesys(void)
{
    return sim_current->calls->parent != NULL;
}

struct platform_thread *sim_start(const char *name, int64_t priority, void (*run)(void *), void *);

/* Blocks until sim_wake(CHANNEL) and returns true, or until MS have passed. */
#define FOREVER UINT32_MAX
bool sim_wait(const void *channel, const char *awaited, uint32_t ms);
void sim_wake(const void *channel);

/* Counts a unit of work, and ends the run if there have been too many since a check passed. */
enum { SIM_SLICE_STEPS = 1 << 19 }; /* A thread that spins is preempted after this many. */
extern uint64_t sim_steps;
void sim_end_slice(void);
static inline void sim_step(void)
{
    if (++sim_steps % SIM_SLICE_STEPS == 0)
        sim_end_slice();
}

/* Another thread may run here, just before this one does WHAT to OBJECT, at the address PLACE. */
void sim_switch_point(uintptr_t place, const char *what, const char *object);

/* Says at each of those whether to put the thread behind all others.  Null leaves it to chance. */
extern bool (*sim_preempts)(uintptr_t place);

/* ---- Races ---- */

enum access_kind { ACCESS_READ, ACCESS_WRITE, ACCESS_FREE };
void sim_watch(uintptr_t place, const volatile void *address, size_t size, enum access_kind);
void sim_forget(const void *address, size_t size); /* The memory has a new owner. */

/* All that a thread did before it released CLOCK comes before all that another does after it
   acquires it.  sim_clock_of() gives each address a clock. */
void sim_release(struct vector_clock *);
void sim_acquire(const struct vector_clock *);
struct vector_clock *sim_clock_of(const volatile void *address);

/* A race fails the test; or else both of its places become switch points, so that the race gets a
   chance to do harm; or else accesses are not watched at all, which is much faster. */
extern enum race_policy { RACES_FAIL, RACES_SWITCH, RACES_IGNORED } sim_race_policy;

static inline void sim_access(uintptr_t place, const volatile void *address, size_t size,
                              enum access_kind kind)
{
    sim_step();
    if (sim_race_policy != RACES_IGNORED)
        sim_watch(place, address, size, kind);
}

struct racy_places {
    unsigned count;
    uintptr_t places[32];
};
extern struct racy_places sim_switching_at, sim_races_seen;

/* ---- Reports.  They show an address as {0x1234}, which the grader turns into a line. ---- */

extern bool sim_tells_story; /* If not, sim_tell() prints nothing. */
void sim_tell(const char *format, ...) __attribute__((format(printf, 1, 2)));
void sim_print_place(uintptr_t place, const struct link *calls, const struct link *locks);
const char *sim_name_in(const struct link *calls);
_Noreturn void sim_report_hang(const char *why);
void sim_catch_signals(void);
