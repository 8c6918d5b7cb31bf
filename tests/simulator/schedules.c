/* schedules.c: most bugs of concurrency need only one or two preemptions, in the right places.
   So for each order of the threads, the first is preempted once at each of its switch points, as in
   CHESS.  Then a sample of schedules preempts every thread once, as in PCT. */
#include "tests/simulator/schedules.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/simulator/simulator.h"

enum {
    POINTS_MAX = 1024,     /* How many switch points of a thread are remembered. */
    POINTS_TRIED_MAX = 96, /* With more than this, an even sample is tried. */
    DEEP_SCHEDULES = 12,
    SERIAL_OUTCOMES_MAX = 128,
    ROOM_TOLERANCE = 4, /* Where a file lies may change how many indexes it needs. */
    ABOVE_DAEMONS = 200,
};

struct schedule {
    bool is_serial; /* Then one thread makes all the calls, for the threads in ORDER. */
    unsigned order[16];
    unsigned preempt_at[SCENE_THREADS_MAX]; /* Which of its switch points, from 1; or 0. */
    bool daemons_go_last;
};

/* A loop passes one place many times.  Only its first and last passes are worth a schedule. */
struct points {
    unsigned count, numbers[POINTS_MAX];
};

/* What a copy of the process tells the original. */
static struct findings {
    struct outcome outcome;
    struct points points[SCENE_THREADS_MAX];
    struct racy_places races;
} * findings;

static const struct scene *scene;
static struct schedule schedule;
static struct platform_thread *threads[SCENE_THREADS_MAX];
static struct outcome serial_outcomes[SERIAL_OUTCOMES_MAX];
static unsigned serial_count;

static bool preempts(uintptr_t place)
{
    static unsigned passed[SCENE_THREADS_MAX];
    unsigned thread = 0;
    while (thread < scene->threads && threads[thread] != sim_current)
        thread++;
    if (thread == scene->threads)
        return false;

    struct points *points = &findings->points[thread];
    struct link *visits = sim_link(sim_current->calls, place);
    passed[thread]++;
    if (visits->number++ < 2 && points->count < POINTS_MAX)
        visits->data = &points->numbers[points->count++];
    if (visits->data)
        *(unsigned *)visits->data = passed[thread];
    return passed[thread] == schedule.preempt_at[thread];
}

static void make_calls(void *index)
{
    unsigned thread = (unsigned)(uintptr_t)index;
    for (unsigned call = 0; call < scene->calls[thread]; call++)
        scene->call(thread, call);
}

static void run_threads(void)
{
    static const char *const names[] = {"thread A", "thread B", "thread C"};
    test_put_at_stake();
    for (unsigned rank = 0; rank < scene->threads; rank++) {
        unsigned thread = schedule.order[rank];
        int64_t priority = SCENE_THREADS_MAX - rank + ABOVE_DAEMONS * schedule.daemons_go_last;
        threads[thread] = sim_start(names[thread], priority, make_calls, (void *)(uintptr_t)thread);
    }
    for (unsigned thread = 0; thread < scene->threads; thread++)
        platform_thread_join(threads[thread]);
}

static void run_serially(void)
{
    unsigned made[SCENE_THREADS_MAX] = {0}, total = 0;
    for (unsigned thread = 0; thread < scene->threads; thread++)
        total += scene->calls[thread];
    for (unsigned i = 0; i < total; i++)
        scene->call(schedule.order[i], made[schedule.order[i]]++);
}

static void judge(const struct outcome *outcome)
{
    uint32_t least_room = UINT32_MAX;
    bool is_serial = false, may_leak = false;
    for (const struct outcome *at = serial_outcomes; at < serial_outcomes + serial_count; at++) {
        bool is_same = strcmp(at->text, outcome->text) == 0;
        is_serial |= is_same;
        may_leak |= at->memory != serial_outcomes->memory || at->memory >= outcome->memory;
        least_room = is_same && at->room < least_room ? at->room : least_room;
    }
    if (!is_serial) {
        printf("That ends with:\n    %s\nOne call at a time, it could end with:\n", outcome->text);
        for (unsigned i = 0; i < serial_count; i++)
            if (i == 0 || strcmp(serial_outcomes[i].text, serial_outcomes[i - 1].text) != 0)
                printf("    %s\n", serial_outcomes[i].text);
        test_stop("%s: the result is that of no order of these calls", scene->title);
    }
    if (outcome->room + ROOM_TOLERANCE < least_room)
        test_stop("%s: %u blocks are lost", scene->title, least_room - outcome->room);
    if (!may_leak)
        test_stop("%s: memory is never freed, which one call at a time frees", scene->title);
}

static void run_schedule(void)
{
    memset(findings, 0, sizeof *findings);
    sim_preempts = preempts;
    scene->prepare();
    sim_race_policy = scene->conclude ? RACES_SWITCH : RACES_FAIL;
    schedule.is_serial ? run_serially() : run_threads();
    sim_race_policy = RACES_IGNORED;
    memset(threads, 0, sizeof threads);
    sim_tells_story = false;
    findings->races = sim_races_seen;
    if (scene->conclude)
        scene->conclude(&findings->outcome);
    if (scene->conclude && !schedule.is_serial)
        judge(&findings->outcome);
}

/* A schedule that fails runs again in this process, where a debugger can follow it. */
static void try_schedule(void)
{
    fflush(stdout);
    pid_t copy = fork();
    if (copy == 0) {
        close(STDOUT_FILENO);
        close(STDERR_FILENO);
        sim_catch_signals(); /* A copy does not inherit the timer. */
        run_schedule();
        _exit(EXIT_SUCCESS);
    }
    int status;
    if (copy < 0 || waitpid(copy, &status, 0) != copy)
        test_stop("%s: the simulator cannot copy itself: %s", TEST_NOT_RUN, strerror(errno));
    if (status == 0)
        return;
    printf("%s: %s\n", schedule.is_serial ? "One call at a time" : "At once", scene->title);
    sim_tells_story = true;
    run_schedule();
    test_stop("%s: a copy of the simulator was ended from outside", TEST_NOT_RUN);
}

/* Calls VISIT for each way to fill the schedule's order with LEFT[T] turns of each thread T. */
static void for_each_order(unsigned left[], unsigned filled, void (*visit)(void))
{
    bool is_full = true;
    for (unsigned thread = 0; thread < SCENE_THREADS_MAX; thread++) {
        if (left[thread] == 0)
            continue;
        is_full = false;
        schedule.order[filled] = thread;
        left[thread]--;
        for_each_order(left, filled + 1, visit);
        left[thread]++;
    }
    if (is_full)
        visit();
}

static void learn_serial_outcome(void)
{
    try_schedule();
    CHECK(serial_count < SERIAL_OUTCOMES_MAX);
    serial_outcomes[serial_count++] = findings->outcome;
}

static unsigned schedules_tried;

static void try_preemptions(void)
{
    static struct points points[SCENE_THREADS_MAX];
    memset(schedule.preempt_at, 0, sizeof schedule.preempt_at);
    try_schedule();
    memcpy(points, findings->points, sizeof points);

    const struct points *first = &points[schedule.order[0]];
    unsigned most =
        scene->conclude ? POINTS_TRIED_MAX : POINTS_TRIED_MAX / 4; /* A race shows easily. */
    unsigned tries = first->count < most ? first->count : most;
    uint32_t state = test_seed + schedules_tried;
    for (unsigned i = 0; i < tries + DEEP_SCHEDULES; i++, schedules_tried++) {
        sim_races_seen = findings->races;
        for (unsigned thread = 0; i >= tries && thread < scene->threads; thread++)
            if (points[thread].count)
                schedule.preempt_at[thread] =
                    points[thread].numbers[test_random(&state, points[thread].count)];
        if (i < tries)
            schedule.preempt_at[schedule.order[0]] = first->numbers[i * first->count / tries];
        schedule.daemons_go_last = test_random(&state, 2);
        try_schedule();
    }
    sim_races_seen = findings->races;
}

void sim_explore(const struct scene *explored)
{
    if (!findings)
        findings =
            mmap(NULL, sizeof *findings, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANON, -1, 0);
    CHECK(findings != MAP_FAILED);
    scene = explored;
    unsigned calls[SCENE_THREADS_MAX], one_each[SCENE_THREADS_MAX] = {1, 1, scene->threads > 2};
    memcpy(calls, scene->calls, sizeof calls);
    serial_count = 0;
    schedule = (struct schedule){.is_serial = true};
    if (scene->conclude)
        for_each_order(calls, 0, learn_serial_outcome);

    schedule.is_serial = false;
    sim_switching_at = sim_races_seen = (struct racy_places){0};
    for_each_order(one_each, 0, try_preemptions);
    sim_switching_at = sim_races_seen;
    if (sim_switching_at.count)
        for_each_order(one_each, 0, try_preemptions);
    sim_switching_at.count = 0;
    printf("%5u schedules so far, after: %s\n", schedules_tried, scene->title);
}
