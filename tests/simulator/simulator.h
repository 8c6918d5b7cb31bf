/* simulator.h: runs the file system in a host program that behaves the same on every run.

   Its threads take turns on one processor, and its clock counts their steps.  The compiler is asked
   to call us at each function and memory access in filesys/, as it would call ThreadSanitizer.

       threads.c    threads, the clock, and who runs next
       locks.c      the locks of platform.h, which tell races.c what they order
       memory.c     platform_alloc(), which counts bytes and notices a use after a free
       hooks.c      the calls that the compiler inserts
       races.c      finds two accesses that nothing orders
       report.c     says where a thread is, and why a run cannot go on

   Every name that the linker sees begins with sim_, so as not to clash with a student's. */
#pragma once

#include <ucontext.h>

#include "tests/framework/test.h"

enum { SIM_THREADS_MAX = 128, SIM_TAKEN_MAX = 8 };

enum access_kind { ACCESS_READ, ACCESS_WRITE, ACCESS_FREE };

/* The address in the caller of the present function. */
#define CALLER ((uintptr_t)__builtin_return_address(0) - 1)

/* Zeroed memory of the simulator's own, which is never freed. */
void *sim_allocate(size_t size);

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
struct link *sim_find_link(const struct link *parent, uintptr_t key); /* It makes none. */

/* ---- Threads ---- */

/* For each thread, the last of its moments that is known to have come before. */
struct vector_clock {
    uint32_t moments[SIM_THREADS_MAX];
};

struct platform_thread {
    bool exists, has_ended, is_daemon;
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

/* Set this if only the file system takes locks, as it need not then be compiled to call us. */
extern bool sim_tests_take_no_locks;

struct platform_thread *sim_start(const char *name, int64_t priority, void (*run)(void *), void *);

/* Blocks until sim_wake(CHANNEL) and returns true, or until MS have passed. */
#define FOREVER UINT32_MAX
bool sim_wait(const void *channel, const char *awaited, uint32_t ms);
void sim_wake(const void *channel);

/* Moves the clock on at once, and lets the daemons run first again, even if they were preempted. */
void sim_skip_ms(uint32_t ms);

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

/* ---- Coverage.  Each place in filesys/ that has run sets one of these flags. ---- */

enum { SIM_PLACES = 1 << 18 };
extern struct sim_coverage {
    unsigned count;
    bool is_reached[SIM_PLACES];
} * sim_coverage;

static inline void sim_reach(uintptr_t place)
{
    bool *is_reached = &sim_coverage->is_reached[(place - (uintptr_t)sim_link) % SIM_PLACES];
    if (!*is_reached)
        *is_reached = true, sim_coverage->count++;
}

/* ---- Memory ---- */

extern unsigned sim_allocations_until_failure; /* See test_fail_allocation(). */

enum { SIM_POISON = 0xdd }; /* Freed memory is filled with this byte. */
void sim_check_not_freed(uintptr_t place, const volatile void *address, enum access_kind);

/* ---- Races ---- */

void sim_watch(uintptr_t place, const volatile void *address, size_t size, enum access_kind);
void sim_forget(const void *address, size_t size); /* The memory has a new owner. */

/* All that a thread did before it released CLOCK comes before all that another does after it
   acquires it.  sim_clock_of() gives each address a clock. */
void sim_release(struct vector_clock *);
void sim_acquire(const struct vector_clock *);
struct vector_clock *sim_clock_of(const volatile void *address);

/* A race fails the test; or else both of its places become switch points, so that the race gets a
   chance to do harm; or else accesses are not watched at all, which is much faster.  Locks then
   order nothing, so watching may be taken up again only after all threads have been joined. */
extern enum race_policy { RACES_FAIL, RACES_SWITCH, RACES_IGNORED } sim_race_policy;

static inline void sim_access(uintptr_t place, const volatile void *address, size_t size,
                              enum access_kind kind)
{
    sim_step();
    sim_reach(place);
    if (sim_race_policy != RACES_IGNORED)
        sim_watch(place, address, size, kind);
    if (size > 0 && *(const volatile uint8_t *)address == SIM_POISON)
        sim_check_not_freed(place, address, kind);
}

struct racy_places {
    unsigned count;
    uintptr_t places[32];
};
extern struct racy_places sim_switching_at, sim_races_seen;
void sim_add_place(struct racy_places *,
                   uintptr_t place); /* Unless it is there, or they are full. */

extern uint64_t sim_lines_watched; /* How much work that has been. */

/* ---- Reports.  They show an address as {0x1234}, which the grader turns into a line. ---- */

extern bool sim_tells_story;                    /* If not, sim_tell() prints nothing. */
extern void (*sim_logger)(const char *message); /* If set, it gets those of platform_log(). */
extern void (*sim_before_telling)(void);        /* If set, it ends any line that is unfinished. */
void sim_tell(const char *format, ...) __attribute__((format(printf, 1, 2)));
void sim_print_place(uintptr_t place, const struct link *calls, const struct link *locks);

/* Fails the test for a pair of accesses.  WHAT names the fault, and WHY ends the sentence. */
struct sim_access {
    uintptr_t place;
    const struct link *calls, *locks;
    uint8_t kind;
};
_Noreturn void sim_report_accesses(const char *what, const char *why, struct sim_access earlier,
                                   struct sim_access later);
_Noreturn void sim_report_hang(const char *why);
void sim_catch_signals(void);
void sim_start_watchdog(void); /* For a loop that makes no steps.  The one above calls it. */
