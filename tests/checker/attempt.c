/* attempt.c: most bugs of concurrency need only one or two preemptions, in the right places.  So a
   program is preempted once at each of its switch points in turn, as in CHESS.  Some of those
   schedules then get a second and a third preemption, picked by chance. */
#include "tests/checker/attempt.h"

#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/framework/venue.h"

enum {
    POINTS_MAX = 1024,
    DEEPER_ODDS = 12,
    PREEMPTIONS_MAX = 3,
};

/* Measured against a step. */
enum { WORK_FOR_A_COPY = 90000, WORK_FOR_A_LINE = 3 };

struct point {
    uint16_t call, number;
    bool is_major; /* It takes a lock, which it still holds at the next point. */
    uint32_t key;  /* The same in every program that comes here by the same functions. */
};

struct points {
    unsigned count;
    struct point all[POINTS_MAX];
};

/* What the copies tell the original. */
static struct shared {
    struct findings findings;
    unsigned copies;
    uint16_t schedule[PROGRAM_MAX];
    struct racy_places races;
    unsigned stalled_until; /* See note_stall(). */
    struct points points;   /* Where another thread could have run. */
} * shared;

static struct program *program;
static unsigned schedules_max;
static uint64_t work_at_fork;

/* ---- Copies ---- */

static uint64_t work_so_far(void)
{
    return sim_steps + WORK_FOR_A_LINE * sim_lines_watched;
}

static void report_back(const char *reason)
{
    (void)snprintf(trial_findings->reason, REASON_MAX, "%s", reason);
    trial_findings->work += work_so_far() - work_at_fork + WORK_FOR_A_COPY;
    if (sim_races_seen.count > shared->races.count)
        shared->races = sim_races_seen;
    for (unsigned i = 0; program && reason[0] && i < program->count; i++)
        shared->schedule[i] = program->calls[i].preempt_at;
}

bool attempt_in_a_copy(bool *failed)
{
    (void)fflush(stdout);
    trial_findings->reason[0] = '\0';
    trial_findings->requirement = NULL;
    shared->copies++;
    pid_t copy = fork();
    if (copy == 0) {
        close(STDOUT_FILENO);
        close(STDERR_FILENO);
        sim_start_watchdog(); /* A copy does not inherit the timer. */
        work_at_fork = work_so_far();
        test_failure_listener = report_back;
        return true;
    }
    int status;
    if (copy < 0 || waitpid(copy, &status, 0) != copy)
        test_stop("%s: the simulator cannot copy itself: %s", TEST_NOT_RUN, strerror(errno));
    *failed = status != 0;
    /* A right design may take a long time over a file that no assignment asks for. */
    if (trial_findings->has_giant && strstr(trial_findings->reason, "loop for ever"))
        *failed = false;
    return false;
}

void attempt_end_copy(void)
{
    report_back("");
#ifdef COUNTS_LINES
    venue_stop(true);
#endif
    _exit(EXIT_SUCCESS);
}

/* ---- Switch points ---- */

static bool is_other_thread(const struct platform_thread *thread)
{
    return thread != sim_current && thread->exists && !thread->has_ended;
}

static bool could_switch(void)
{
    for (unsigned i = 0; i < sim_threads_used; i++)
        if (is_other_thread(&sim_threads[i]) && !sim_threads[i].channel)
            return true;
    return false;
}

/* A loop passes one place many times.  Only its first, second and last passes are kept. */
static void note_point(uintptr_t place, struct point point)
{
    struct link *visits = sim_link(sim_link(sim_current->calls, place), point.call);
    uint64_t key = hash_mix(place - (uintptr_t)sim_link, visits->number < 2 ? visits->number : 2);
    for (const struct link *call = sim_current->calls; call->parent; call = call->parent)
        key = hash_mix(key, call->key - (uintptr_t)sim_link);
    point.key = (uint32_t)key;
    if (visits->number++ < 3 && shared->points.count < POINTS_MAX)
        visits->data = &shared->points.all[shared->points.count++];
    if (visits->data)
        *(struct point *)visits->data = point;

    static struct point *previous;
    static const struct link *held_before;
    if (previous && previous->call == point.call && sim_current->locks &&
        sim_current->locks->parent == held_before)
        previous->is_major = true;
    previous = visits->data;
    held_before = sim_current->locks;
}

/* If the others soon come to wait for the thread that was preempted, they would do so too if it had
   been preempted at any later point before it lets them go.  So those need not be tried. */
static void note_stall(struct point point, bool preempts)
{
    static const struct platform_thread *preempted;
    if (preempted && preempted == sim_current) {
        bool is_awaited = false;
        for (unsigned i = 1; i < sim_threads_used; i++)
            is_awaited |= is_other_thread(&sim_threads[i]) && !sim_threads[i].is_daemon;
        if (is_awaited && !could_switch() && program->calls[point.call].preempt_at)
            shared->stalled_until = point.number;
        else
            preempted = NULL;
    }
    if (preempts && !sim_current->is_daemon)
        preempted = sim_current;
}

static bool preempts(uintptr_t place)
{
    static unsigned passed[PROGRAM_MAX], stamps[PROGRAM_MAX];
    const struct call *call = trial_running_call();
    if (!call || !program || !(program->features & (USES_THREADS | USES_DAEMONS)))
        return false;
    unsigned index = (unsigned)(call - program->calls);
    if (stamps[index] != trial_state.runs)
        stamps[index] = trial_state.runs, passed[index] = 0;
    if (passed[index] == UINT16_MAX)
        return false;
    struct point point = {(uint16_t)index, (uint16_t)++passed[index], .key = 0};
    if (schedules_max && sim_race_policy != RACES_IGNORED) {
        if (could_switch())
            note_point(place, point);
        note_stall(point, point.number == call->preempt_at);
    }
    return point.number == call->preempt_at;
}

/* ---- Schedules.  Each starts from a copy that has made the calls for setting up. ---- */

/* Returns true in the copy that is to go on with the program. */
static bool try_schedule(void)
{
    bool failed;
    shared->points.count = shared->stalled_until = 0;
    if (attempt_in_a_copy(&failed))
        return true;
    if (failed)
        _exit(EXIT_FAILURE);
    return false;
}

static bool try_deeper(uint32_t *random)
{
    for (unsigned depth = 1; depth < PREEMPTIONS_MAX && shared->points.count; depth++) {
        struct point point = shared->points.all[test_random(random, shared->points.count)];
        if (program->calls[point.call].preempt_at)
            continue;
        program->calls[point.call].preempt_at = point.number;
        if (try_schedule())
            return true;
    }
    return false;
}

static void try_schedules(void)
{
    static struct points points;
    if (try_schedule())
        return;
    points = shared->points;
    uint32_t random =
        (uint32_t)image_hash_bytes(program->calls, program->count * sizeof(struct call));
    struct point stalled = {0};
    unsigned left = schedules_max, stalled_from = 0;
    for (unsigned i = 0; i < points.count && left > 0; i++) {
        struct point point = points.all[i];
        if (program->is_coarse && !point.is_major)
            continue;
        bool is_picked = program->rival ? sweep_is_new(hash_mix(program->rival, point.key))
                                        : test_random(&random, points.count - i) < left;
        if (!is_picked || (point.call == stalled.call && point.number > stalled_from &&
                           point.number <= stalled.number))
            continue;
        left--;
        for (unsigned call = 0; call < program->count; call++)
            program->calls[call].preempt_at = call == point.call ? point.number : 0;
        if (try_schedule())
            return;
        stalled = (struct point){point.call, (uint16_t)shared->stalled_until, .key = 0};
        stalled_from = point.number;
        if (test_random(&random, DEEPER_ODDS) == 0 && try_deeper(&random))
            return;
    }
    attempt_end_copy();
}

void attempt_init(void)
{
    shared = arena_share(sizeof *shared);
    trial_findings = &shared->findings;
    sim_coverage = arena_share(sizeof *sim_coverage);
    sim_tests_take_no_locks = true;
    sim_race_policy = RACES_IGNORED;
    sim_preempts = preempts;
    call_prepare();
    arena_alloc(0); /* So that no copy has to map the arena. */
}

bool attempt_fails(struct program *tried, unsigned schedules)
{
    scene_stage(tried->scene);
    *trial_findings = (struct findings){.work = trial_findings->work, .cuts = trial_findings->cuts};
    shared->races.count = 0;
    bool failed;
    if (attempt_in_a_copy(&failed)) {
        program = tried;
        schedules_max = program->features & (USES_THREADS | USES_DAEMONS) ? schedules : 0;
        trial_run(program, schedules_max ? try_schedules : NULL);
        attempt_end_copy();
    }
    if (strncmp(trial_findings->reason, TEST_NOT_RUN, strlen(TEST_NOT_RUN)) == 0)
        test_stop("%s", trial_findings->reason);
    for (unsigned i = 0; failed && trial_findings->reason[0] && i < tried->count; i++)
        tried->calls[i].preempt_at = shared->schedule[i];
    return failed;
}

unsigned attempt_count(void)
{
    return shared->copies;
}

struct racy_places attempt_races(void)
{
    return shared->races;
}

void attempt_here(struct program *tried)
{
    program = tried;
    trial_run(program, NULL);
}
