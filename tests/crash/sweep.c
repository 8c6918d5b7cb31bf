#include "tests/crash/sweep.h"

#include <stdatomic.h>
#include <sys/mman.h>

#include "filesys/fsck/fsck.h"
#include "tests/crash/harness.h"

enum { PENDING_MAX = 4096, SAMPLES_PER_CUT = 2, SET_CAPACITY_MIN = 1 << 21 };

/* Up to this many unflushed sectors, every subset of them is tried.  Past it, a sample is. */
enum { EXHAUSTIVE_MAX = 5 };

/* ---- Sets of hashes, which are shared with every process that is forked later ---- */

static struct hash_set {
    uint64_t capacity;
    _Atomic uint64_t size, slots[]; /* 0 is an empty slot. */
} * distinct_states, *verdicts;     /* The second has each state with what was expected of it. */

static struct hash_set *hash_set_create(uint64_t capacity)
{
    struct hash_set *set = mmap(NULL, sizeof *set + capacity * sizeof set->slots[0],
                                PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (set == MAP_FAILED)
        fail("no memory to remember the states");
    set->capacity = capacity;
    return set;
}

/* Returns false if HASH was there already. */
static bool hash_set_add(struct hash_set *set, uint64_t hash)
{
    if (set->size > set->capacity - set->capacity / 8)
        fail("too many states to remember: run fewer trials at a time");
    hash += hash == 0;
    uint64_t at = hash, found = 0;
    while (!atomic_compare_exchange_strong(&set->slots[at++ % set->capacity], &found, hash)) {
        if (found == hash)
            return false;
        found = 0;
    }
    set->size++;
    return true;
}

void sweep_init(uint64_t expected_states)
{
    distinct_states = hash_set_create(expected_states * 3 / 2 + SET_CAPACITY_MIN);
    verdicts = hash_set_create(2 * distinct_states->capacity);
}

uint64_t sweep_distinct_states(void)
{
    return distinct_states->size;
}

/* ---- One state. ---- */

static struct {
    const struct image *image;
    const struct history *history;
    unsigned synced, begun;
} on_trial;

static void explain_state(void)
{
    history_print(on_trial.history);
    printf("  the power was cut with %u steps begun and %u synced\n", on_trial.begun,
           on_trial.synced);
    const char *folder = getenv("ADZUKI_BUILD");
    char path[FULL_PATH_SIZE];
    (void)snprintf(path, sizeof path, "%s/failed.img", folder ? folder : "build");
    image_save(on_trial.image, path);
    printf("  inspect: adzukifs dump %s\n", path);
}

static void fail_fsck(void *context, const char *fault)
{
    fail("fsck after recovery: %s (breaks promise 1)", fault);
}

const struct tree *recover(const struct image *image, struct trace *recovery)
{
    struct recorder disk;
    image_record(image, &disk);
    struct fs_options options = fs_default_options();
    options.cache_size = CACHE_SIZE_MIN;
    options.read_ahead = false;
    options.write_behind_ms = 0;
    messages_reset();

    struct volume *volume;
    MUST(fs_mount(&disk.block, &options, &volume));
    const struct tree *tree = tree_of_volume(volume);
    if (fs_usage(volume).read_only)
        fail("the recovered volume is read-only (breaks promise 1)");
    MUST(fs_unmount(volume));

    struct fsck_summary summary;
    MUST(fsck_check(&disk.block, fail_fsck, NULL, &summary));
    if (summary.orphans > 0 || summary.journal_sectors > 0)
        fail("recovery left %u orphans and %u journal sectors (breaks promise 5)", summary.orphans,
             summary.journal_sectors);
    if (recovery)
        *recovery = disk.trace;
    return tree;
}

static void judge(const struct image *image, const struct history *history, unsigned synced,
                  unsigned begun, struct trace *recovery)
{
    const struct disk_seal *super = (const void *)image->sectors[SUPER_SECTOR]->bytes;
    if (history->may_be_blank && begun > synced && super->magic == 0) {
        *recovery = (struct trace){0};
        return;
    }
    void (*explain_before)(void) = explain_failure;
    on_trial.image = image;
    on_trial.history = history;
    on_trial.synced = synced;
    on_trial.begun = begun;
    explain_failure = explain_state;
    const struct tree *tree = recover(image, recovery);
    if (!history_allows(history, synced, begun, tree)) {
        printf("  recovered:\n");
        tree_print(tree);
        printf("  after step %u:\n", synced);
        tree_print(history->versions[synced].tree);
        fail("the model does not allow the recovered tree (breaks promise 2, 3 or 4)");
    }
    explain_failure = explain_before;
    hash_set_add(distinct_states, image->hash);
}

void sweep_one_state(const struct image *image, const struct history *history, unsigned synced,
                     unsigned begun)
{
    judge(image, history, synced, begun, &(struct trace){0});
}

/* ---- Every state. ---- */

/* A disk at one point of a trace. */
struct cut {
    const struct history *history;
    unsigned synced, begun;
    bool in_recovery;
    uint64_t random;
    struct image *durable;
    struct trace pending; /* The writes that no flush has covered. */
    struct image *picked; /* One of the STATES so far, each as likely; null in recovery. */
    unsigned states;
};

static void follow(struct cut *, const struct trace *);

/* Cuts the power again, during RECOVERY, which began with PENDING not yet flushed to DURABLE. */
static void cut_recovery(const struct cut *first, const struct image *durable,
                         const struct trace *pending, const struct trace *recovery)
{
    if (first->in_recovery || recovery->count == 0)
        return;
    struct cut second = *first;
    second.in_recovery = true;
    second.picked = NULL;
    second.durable = image_copy(durable);
    second.pending = (struct trace){0};
    for (unsigned i = 0; i < pending->count; i++)
        trace_add(&second.pending, pending->events[i]);
    follow(&second, recovery);
}

static struct image *image_with(const struct cut *cut, const bool kept[])
{
    struct image *image = image_copy(cut->durable);
    for (unsigned i = 0; i < cut->pending.count; i++)
        if (kept[i])
            image_set(image, cut->pending.events[i].number, cut->pending.events[i].contents);
    return image;
}

/* Dropping a later write to a sector and keeping an earlier one is the same as reordering them. */
static void try_state(struct cut *cut, const bool kept[])
{
    size_t mark = arena_mark();
    const struct image *image = image_with(cut, kept);
    if (cut->picked && random_below(&cut->random, ++cut->states) == 0)
        for (sector_t sector = 0; sector < image->sector_count; sector++)
            image_set(cut->picked, sector, image->sectors[sector]);

    /* Workloads that begin alike share their first states. */
    uint64_t expected = hash_mix(cut->history->versions[cut->begun].lineage, cut->synced);
    if (hash_set_add(verdicts, hash_mix(hash_mix(expected, cut->in_recovery), image->hash))) {
        struct trace recovery;
        judge(image, cut->history, cut->synced, cut->begun, &recovery);
        cut_recovery(cut, image, &(struct trace){0}, &recovery);
    }
    arena_release(mark);
}

static void try_samples(struct cut *cut, unsigned samples)
{
    bool kept[PENDING_MAX];
    for (unsigned sample = 0; sample < samples; sample++) {
        uint32_t eighths = 1 + random_below(&cut->random, 7);
        for (unsigned i = 0; i < cut->pending.count; i++)
            kept[i] = random_below(&cut->random, 8) < eighths;
        try_state(cut, kept);
    }
}

/* Keeps only write INDEX, and then all but it.  If there is no such write: none, and then all. */
static void try_odd_one_out(struct cut *cut, unsigned index)
{
    bool kept[PENDING_MAX];
    for (int rest = 0; rest <= 1; rest++) {
        for (unsigned i = 0; i < cut->pending.count; i++)
            kept[i] = i == index ? !rest : rest;
        try_state(cut, kept);
    }
}

/* The kernel stops but the disk keeps its power, so recovery sees writes that are not durable. */
static void try_restart(struct cut *cut)
{
    size_t mark = arena_mark();
    bool kept[PENDING_MAX];
    memset(kept, true, cut->pending.count);
    struct trace recovery;
    judge(image_with(cut, kept), cut->history, cut->synced, cut->begun, &recovery);
    cut_recovery(cut, cut->durable, &cut->pending, &recovery);
    arena_release(mark);
}

/* For the points with the most to lose: just before a flush, and just after a sync returns. */
static void cut_thoroughly(struct cut *cut)
{
    unsigned count = cut->pending.count;
    if (count <= EXHAUSTIVE_MAX) {
        bool kept[PENDING_MAX] = {0};
        for (unsigned subset = 0; subset < 1U << count; subset++) {
            for (unsigned i = 0; i < count; i++)
                kept[i] = subset >> i & 1;
            try_state(cut, kept);
        }
    } else {
        for (unsigned i = 0; i <= count; i++)
            try_odd_one_out(cut, i);
        try_samples(cut, 1U << (EXHAUSTIVE_MAX - 1));
    }
    if (count > 0 && !cut->in_recovery)
        try_restart(cut);
}

static bool changes_nothing(const struct cut *cut, const struct trace_event *write)
{
    for (unsigned i = 0; i < cut->pending.count; i++)
        if (cut->pending.events[i].number == write->number)
            return false;
    return cut->durable->sectors[write->number]->hash == write->contents->hash;
}

static void follow_write(struct cut *cut, const struct trace_event *write)
{
    if (changes_nothing(cut, write))
        return;
    if (cut->pending.count == PENDING_MAX)
        fail("more than %d writes with no flush", PENDING_MAX);
    trace_add(&cut->pending, *write);
    try_odd_one_out(cut, cut->pending.count);
    try_odd_one_out(cut, cut->pending.count - 1);
}

static void follow(struct cut *cut, const struct trace *trace)
{
    for (unsigned e = 0; e < trace->count; e++) {
        const struct trace_event *event = &trace->events[e];
        if (event->kind == TRACE_WRITE) {
            follow_write(cut, event);
        } else if (event->kind == TRACE_FLUSH) {
            cut_thoroughly(cut);
            for (unsigned i = 0; i < cut->pending.count; i++)
                image_set(cut->durable, cut->pending.events[i].number,
                          cut->pending.events[i].contents);
            cut->pending.count = 0;
        } else if (event->kind == TRACE_BEGUN) {
            try_samples(cut, cut->pending.count > 1 ? SAMPLES_PER_CUT : 0);
            cut->begun = event->number;
        } else {
            cut->synced = event->number;
            cut_thoroughly(cut);
        }
    }
    cut_thoroughly(cut);
}

const struct image *sweep(const struct image *start, const struct trace *trace,
                          const struct history *history, uint64_t seed)
{
    struct cut cut = {
        .history = history,
        .random = seed,
        .durable = image_copy(start),
        .picked = image_copy(start),
    };
    follow(&cut, trace);
    return cut.picked;
}
