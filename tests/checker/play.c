/* play.c: makes a program's calls, and enters them in the trial's history. */
#include "tests/behaviour/course.h"
#include "tests/checker/story.h"
#include "tests/checker/trial.h"

enum {
    PERIODS_WAITED = 3,
    WINDOW_MARGIN = 600,

    /* No right design needs more than this, besides a file's own blocks. */
    BLOCKS_FOR_A_NAME = 12,
    BLOCKS_FOR_INDEXES = 6,
    BLOCKS_IN_RESERVE = 16,
};

static struct trial *const trial = &trial_state;

/* The calls that are being made, and their steps. */
static struct batch {
    const struct call *calls;
    struct step *steps;
    unsigned count;
    struct platform_thread *threads[CALL_THREADS + 1];
    const struct call *running[CALL_THREADS + 1], *latest;
} batch;

const struct call *trial_running_call(void)
{
    for (unsigned thread = 0; thread <= CALL_THREADS; thread++)
        if (batch.threads[thread] == sim_current)
            batch.latest = batch.running[thread];
    return batch.latest;
}

/* ---- Which calls can be made ---- */

static bool changes_open_file(const struct call *call)
{
    return call->kind == CALL_OPEN || call->kind == CALL_CLOSE || call->kind == CALL_READ ||
           call->kind == CALL_WRITE || call->kind == CALL_SEEK || call->kind == CALL_DENY_WRITE ||
           call->kind == CALL_LIST;
}

/* fs.h lets threads share a struct file only for calls that leave it as it is. */
static bool would_disturb_another_thread(const struct call *call)
{
    for (const struct step *step = batch.steps; step < batch.steps + batch.count; step++) {
        const struct call *other = &step->call;
        bool uses_it =
            other->file == call->file || other->at == call->file || other->other_at == call->file;
        if (other->thread != call->thread &&
            (call->kind == CALL_REMOUNT || (changes_open_file(call) && uses_it) ||
             (call->kind == CALL_FILL_DISK && other->kind == CALL_FILL_DISK)))
            return true;
    }
    return false;
}

static bool would_grow_its_file(const struct call *call)
{
    struct file *file = trial->player.files[call->file];
    struct fs_stat stat;
    MUST(inode_stat(file_inode(file), &stat));
    uint64_t offset = call->kind == CALL_WRITE ? file_tell(file) : call->offset;
    return offset > stat.size || offset + call->size > stat.size;
}

static bool can_make(const struct call *call)
{
    return !(program_features_of(call) & ~trial->features) && !would_disturb_another_thread(call) &&
           call_is_possible(&trial->player, call) &&
           ((trial->features & USES_GROWTH) || !is_write(call) || !would_grow_its_file(call));
}

/* Another thread might get the failure in its place.  And a close has no way to report one. */
static bool may_run_short(const struct call *call)
{
    return (trial->features & USES_SHORT_MEMORY) &&
           !(trial->features & (USES_THREADS | USES_DAEMONS)) && call->kind <= CALL_SYNC &&
           call->kind != CALL_CLOSE;
}

/* ---- What a call may have used ---- */

static void add_window(uint64_t offset, uint32_t size)
{
    if (offset > UINT32_MAX)
        return;
    struct window new = {offset > WINDOW_MARGIN ? offset - WINDOW_MARGIN : 0,
                         offset + size + WINDOW_MARGIN};
    struct window *at = trial->windows, *end = at + trial->window_count;
    while (at < end && (at->to < new.from || new.to < at->from))
        at++;
    if (at == end) {
        CHECK(trial->window_count++ < WINDOWS_MAX);
        *at = new;
    }
    at->from = new.from < at->from ? new.from : at->from;
    at->to = new.to > at->to ? new.to : at->to;
}

/* Once the disk might be full in some design, the specification allows -ENOSPC. */
static void account_for(const struct call *call, const struct outcome *came)
{
    uint64_t offset = call->offset, blocks = 0;
    if (call->kind == CALL_WRITE)
        offset = came->position - (uint64_t)(came->result > 0 ? came->result : 0);
    if (is_write(call) || call->kind == CALL_TRUNCATE || call->kind == CALL_CREATE) {
        add_window(offset, call->kind == CALL_CREATE ? 0 : call->size);
        blocks = offset / SECTOR_SIZE + call->size / SECTOR_SIZE;
        trial_findings->has_giant |=
            came->result >= 0 && blocks > 2ULL * COURSE_LARGEST_FILE / SECTOR_SIZE;
        blocks += blocks / 16 + BLOCKS_FOR_INDEXES;
    }
    if (call->kind <= CALL_RENAME)
        blocks += BLOCKS_FOR_A_NAME;
    if (call->kind == CALL_FILL_DISK || (call->kind == CALL_SWEEP_CACHE && call->flags))
        blocks = call->kind == CALL_FILL_DISK ? UINT32_MAX : 2 * COURSE_CACHE_SECTORS;
    trial->history.is_tight |= blocks + BLOCKS_IN_RESERVE > trial->blocks_left;
    trial->blocks_left -= blocks < trial->blocks_left ? blocks : trial->blocks_left;
    trial_findings->was_refused |= came->result == -ENOSPC;
}

/* ---- One call ---- */

static void let_it_happen(const struct call *call)
{
    uint32_t period = trial->options.write_behind_ms;
    if (call->kind == CALL_REMOUNT) {
        MUST(trial_unmount());
        MUST(trial_mount());
    } else if (call->kind == CALL_SWEEP_CACHE) {
        ballast_sweep_cache(trial->player.volume, call->flags, 1 + call->size);
    } else if (call->kind == CALL_FILL_DISK) {
        ballast_fill_disk(trial->player.volume, call->size);
    } else if (call->kind == CALL_TICK) {
        sim_skip_ms(period);
    } else if (call->kind == CALL_WAIT) {
        test_sleep_ms(PERIODS_WAITED * period);
    }
}

/* The thread's room will serve its next call, so the history needs a copy of what came. */
static void keep_bytes(const struct call *call, struct outcome *came)
{
    size_t size = 0;
    if (call->kind == CALL_READ || call->kind == CALL_READ_AT)
        size = call->size + 1;
    else if (call->kind == CALL_LIST && came->result > 0)
        size = (size_t)came->result * sizeof(struct listed);
    else if (call->kind == CALL_STAT && came->result > 0)
        size = FULL_PATH_SIZE;
    came->bytes = size ? arena_copy(came->bytes, size) : NULL;
}

static void make(const struct call *call, struct outcome *came)
{
    static struct call_room rooms[CALL_THREADS + 1];
    bool runs_short = call->failing_allocation && may_run_short(call);
    *came = (struct outcome){.begin = ++trial->disk.moment};
    unsigned *moments = trial_findings->moments[(call->stamp - 1) % PROGRAM_MAX];
    moments[0] = came->begin, moments[1] = 0;
    story_call_begins(call);
    if (runs_short)
        sim_allocations_until_failure = call->failing_allocation;
    bool may_fail = sim_allocations_until_failure > 0;
    if (call->kind <= CALL_SYNC)
        call_make(&trial->player, call, &rooms[call->thread], came);
    else
        let_it_happen(call);
    bool ran_short = may_fail && sim_allocations_until_failure == 0;
    trial_findings->ran_short |= ran_short;
    came->met_fault = ran_short || trial->disk.failures > 0;
    if (runs_short)
        sim_allocations_until_failure = 0;
    moments[1] = came->end = ++trial->disk.moment;
    story_call_ends(call, came);

    /* 1.6 and 4.1.  Adzuki's file_sync() makes all that came before it durable too. */
    if (came->result == 0 && (call->kind == CALL_SYNC || call->kind == CALL_WAIT ||
                              call->kind == CALL_FSYNC || call->kind == CALL_FILL_DISK))
        tape_mark_synced(&trial->disk, came->begin);
    keep_bytes(call, came);
    account_for(call, came);
    test_note_progress();
}

static void make_own_calls(void *argument)
{
    unsigned thread = (unsigned)(uintptr_t)argument;
    for (unsigned i = 0; i < batch.count; i++) {
        struct step *step = &batch.steps[i];
        if (step->call.thread != thread || !can_make(&step->call))
            continue;
        batch.latest = batch.running[thread] = &batch.calls[i];
        make(&step->call, &step->came);
        batch.running[thread] = NULL;
    }
}

/* ---- Calls that run at once.  Unless one is preempted, the lowest thread goes first. ---- */

static void run_threads(void)
{
    static const char *const names[] = {"", "thread A", "thread B", "thread C"};
    for (unsigned i = 0; i < batch.count; i++) {
        unsigned thread = batch.steps[i].call.thread;
        if (!batch.threads[thread])
            batch.threads[thread] = sim_start(names[thread], 1 + CALL_THREADS - thread,
                                              make_own_calls, (void *)(uintptr_t)thread);
    }
    for (unsigned thread = 1; thread <= CALL_THREADS; thread++)
        if (batch.threads[thread])
            platform_thread_join(batch.threads[thread]);
}

unsigned trial_play(const struct call calls[], unsigned count)
{
    struct history *history = &trial->history;
    bool is_threaded = calls->thread && (trial->features & USES_THREADS);
    batch = (struct batch){calls, &history->steps[history->count], .count = 1};
    while (is_threaded && batch.count < count && calls[batch.count].thread)
        batch.count++;
    CHECK(history->count + batch.count <= STEPS_MAX);
    for (unsigned i = 0; i < batch.count; i++) {
        struct step *step = &history->steps[history->count++];
        *step = (struct step){calls[i], .came.is_skipped = true};
        step->call.thread *= is_threaded;
        step->call.stamp = ++trial->calls_made;
    }
    trial_findings->calls_before = trial->calls_made;
    trial->disk.is_setup = calls->is_setup || (calls->kind == CALL_FILL_DISK && !is_threaded);
    if (is_threaded) {
        run_threads();
    } else {
        batch.threads[0] = sim_current;
        make_own_calls(NULL);
    }
    batch.latest = NULL;

    if (!spec_allows_steps(history))
        trial_fail(spec_objection.requirement, "%sat call %u, %s",
                   is_threaded ? "no order of the threads' calls explains this: " : "",
                   history->steps[spec_objection.step].call.stamp, spec_objection.text);
    return batch.count;
}
