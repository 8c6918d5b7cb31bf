/* shrink.c: makes a program that fails as small as it can be.  Any failure will do, since each is
   a fault of the file system's. */
#include "tests/checker/attempt.h"

enum { SCHEDULES = 150, CUTS = 300 };

/* A hang costs a second each time, so shrinking has to stop somewhere. */
static const uint64_t work_max = 1500ULL * 1000 * 1000;

static struct program *best, candidate;
static struct findings best_findings;
static uint64_t work_at_start;

static bool is_preempted(const struct program *program)
{
    for (unsigned i = 0; i < program->count; i++)
        if (program->calls[i].preempt_at)
            return true;
    return false;
}

/* Takes the candidate if it fails, and starts the next from the best so far.  A change shifts the
   numbers of the switch points, so the schedule may have to be found again. */
static bool take_if_it_fails(void)
{
    bool fails = trial_findings->work - work_at_start < work_max &&
                 image_hash_bytes(&candidate, sizeof candidate) !=
                     image_hash_bytes(best, sizeof candidate) &&
                 scene_stage(candidate.scene)->image &&
                 (attempt_fails(&candidate, 0) ||
                  (is_preempted(best) && attempt_fails(&candidate, SCHEDULES)));
    if (fails) {
        memcpy(best, &candidate, sizeof candidate);
        best_findings = *trial_findings;
    }
    memcpy(&candidate, best, sizeof candidate);
    return fails;
}

static void begin(struct program *program)
{
    best = program;
    best->rival = 0;
    best->is_coarse = false;
    if (!trial_rules.choose_options)
        best->setting = 0; /* Every check is made then, as in the test that is kept. */
    memcpy(&candidate, best, sizeof candidate);
    best_findings = *trial_findings;
    work_at_start = trial_findings->work;
}

static void end(void)
{
    best_findings.work = trial_findings->work;
    *trial_findings = best_findings;
}

/* ---- Features ---- */

static void keep_last_name(char path[CALL_PATH_SIZE])
{
    const char *slash = strrchr(path, '/');
    if (slash)
        memmove(path, slash + 1, strlen(slash));
    if (path[0] >= 'A' && path[0] <= 'X')
        path[0] += 'a' - 'A';
}

static void drop_feature(unsigned feature)
{
    candidate.features &= ~feature;
    if (feature == USES_GROWTH)
        candidate.scene = (struct scene){.sectors = 2048};
    if (feature == USES_DIRECTORIES && candidate.scene.layout == LAYOUT_CROWDED)
        candidate.scene.layout = LAYOUT_SNUG;
    for (unsigned i = candidate.count; i-- > 0;) {
        struct call *call = &candidate.calls[i];
        if (feature == USES_DIRECTORIES) {
            keep_last_name(call->path);
            keep_last_name(call->other);
            call->at = call->other_at = 0;
        }
        call->thread *= feature != USES_THREADS;
        call->failing_allocation *= feature != USES_SHORT_MEMORY;
        call->preempt_at *= (candidate.features & (USES_THREADS | USES_DAEMONS)) != 0;
        if (program_features_of(call) & feature)
            program_remove(&candidate, i, 1);
    }
}

/* Puts the calls in the order in which they began, or else ended.  One that did not get so far goes
   last, with all that its thread would have done next. */
static void sort_calls(bool by_ends)
{
    unsigned keys[PROGRAM_MAX], latest[CALL_THREADS + 1] = {0};
    for (unsigned i = 0; i < candidate.count; i++) {
        struct call call = candidate.calls[i];
        const unsigned *moments = best_findings.moments[i];
        unsigned key = !moments[0]        ? latest[call.thread]
                       : moments[by_ends] ? moments[by_ends]
                                          : UINT32_MAX;
        for (unsigned thread = 0; thread <= CALL_THREADS; thread++)
            if (thread == call.thread || thread == 0 || call.thread == 0)
                latest[thread] = key > latest[thread] ? key : latest[thread];
        unsigned place = i;
        for (; place > 0 && keys[place - 1] > latest[call.thread]; place--)
            keys[place] = keys[place - 1], candidate.calls[place] = candidate.calls[place - 1];
        keys[place] = latest[call.thread], candidate.calls[place] = call;
    }
}

/* A fault is one of concurrency only if the same calls do no harm when made one at a time. */
static bool drop_threads(void)
{
    for (unsigned order = 0; order < 3; order++) {
        if (order > 0)
            sort_calls(order == 2);
        drop_feature(USES_THREADS);
        if (take_if_it_fails())
            return true;
    }
    return false;
}

static bool drop_features(void)
{
    bool has_dropped = false;
    for (unsigned feature = 1 << (FEATURES - 1); feature; feature >>= 1) {
        if (!(best->features & feature))
            continue;
        if (feature != USES_THREADS)
            drop_feature(feature);
        has_dropped |= feature == USES_THREADS ? drop_threads() : take_if_it_fails();
    }
    return has_dropped;
}

/* Cuts take longest, so first it is narrowed down where they matter. */
static void narrow_cuts(void)
{
    if (!(best->features & USES_CUTS) || !best->cuts_max)
        return;
    for (unsigned calls = 1; calls < 2 * PROGRAM_MAX; calls *= 4) {
        unsigned last = best_findings.calls_before;
        for (unsigned i = 0; i + calls < last && !candidate.calls[i].thread; i++)
            candidate.calls[i].is_setup |= !candidate.calls[i].preempt_at;
        candidate.cuts_max = CUTS;
        if (take_if_it_fails())
            return;
    }
}

/* ---- Calls ---- */

static bool remove_calls(void)
{
    bool has_removed = false;
    for (unsigned length = (best->count + 1) / 2; length > 0; length = length / 2 + (length == 3)) {
        for (unsigned end = best->count; end > 0;) {
            unsigned count = end < length ? end : length;
            program_remove(&candidate, end - count, count);
            bool is_gone = take_if_it_fails();
            has_removed |= is_gone;
            end -= is_gone || length > 3 ? count : 1;
        }
    }
    return has_removed;
}

static bool simplify_call(unsigned index)
{
    bool has_changed = false;
    for (unsigned way = 0; way < 7; way++) {
        struct call *call = &candidate.calls[index];
        if (way == 0)
            call->preempt_at = 0;
        else if (way == 1)
            call->failing_allocation = 0;
        else if (way == 2 && (index == 0 || !call[-1].thread))
            call->thread = 0;
        else if (way == 3 && call->kind < CALL_CLOSE && call->kind != CALL_SYMLINK)
            keep_last_name(call->path);
        else if (way == 4)
            call->offset = 0;
        else if (way == 5 && call->kind != CALL_CHMOD && call->kind != CALL_POWER_CUT)
            call->size = call->size > SECTOR_SIZE ? SECTOR_SIZE : 0;
        else if (way == 6 && call->kind == CALL_OPEN)
            call->flags &= ~OPEN_APPEND;
        has_changed |= take_if_it_fails();
    }
    return has_changed;
}

void shrink_features(struct program *program)
{
    begin(program);
    candidate.count = best_findings.calls_before;
    take_if_it_fails();
    narrow_cuts();
    drop_features();
    end();
}

void shrink_program(struct program *program)
{
    begin(program);
    for (bool has_changed = true; has_changed;) {
        has_changed = remove_calls();
        has_changed |= drop_features();
        for (unsigned i = 0; i < best->count; i++)
            has_changed |= simplify_call(i);
    }
    end();
}
