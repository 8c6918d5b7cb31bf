/* power_cuts.c: workloads, recorded and then swept. */
#include "tests/crash/harness.h"
#include "tests/crash/session.h"
#include "tests/crash/sweep.h"
#include "tests/crash/trials.h"

enum { SPARE_WHEN_FULL = 3, LONG_RUN_STEPS = 40, LIVES = 3 };

static void take_step(struct session *session, const struct op *op)
{
    int result = session_step(session, op);
    if (result < 0 && result != -ENOSPC) {
        history_print(&session->history);
        must(result, "the last step");
    }
}

/* Returns one of the disks that a cut could leave. */
static const struct image *finish_and_sweep(struct session *session, const struct scene *scene,
                                            uint64_t seed)
{
    if (!tree_equal(tree_of_volume(session->player.volume), session_tree(session))) {
        history_print(&session->history);
        fail("with no power cut, the volume differs from the model");
    }
    MUST(session_unmount(session));
    recorder_mark(&session->disk, TRACE_SYNCED, session->history.steps);
    return sweep(scene->image, &session->disk.trace, &session->history, seed);
}

/* Each step is a letter with or without a sync after it, on a roomy or a nearly full disk. */
unsigned count_sequences(unsigned length)
{
    return length == 0 ? 2 : 2 * alphabet_size * count_sequences(length - 1);
}

void try_sequence(unsigned length, unsigned number)
{
    struct scene scene = scene_create(VOLUME_MIN_SECTORS, number % 2 ? SPARE_WHEN_FULL : ROOMY);
    struct session *session = session_create(&scene);
    struct fs_options options = session_options();
    MUST(session_mount(session, &options));
    for (unsigned step = 0, digits = number / 2; step < length;
         step++, digits /= 2 * alphabet_size) {
        struct op op = alphabet[digits / 2 % alphabet_size];
        op.stamp = step;
        if (!model_apply(session_tree(session), &op)) {
            MUST(session_unmount(session));
            return;
        }
        take_step(session, &op);
        bool has_file = op.kind == OP_WRITE || op.kind == OP_TRUNCATE;
        op.kind = has_file ? OP_FSYNC : OP_SYNC;
        if (digits % 2)
            take_step(session, &op);
    }
    finish_and_sweep(session, &scene, number);
}

static struct fs_options options_for(unsigned seed)
{
    static const char *const policies[] = {"clock", "fifo", "lru", "lfu", "random"};
    static const char *const sizes[] = {"64", "16", "24"};
    static const char *const modes[] = {"write-back", "write-back", "write-back",   "write-back",
                                        "write-back", "off",        "write-through"};
    struct fs_options options = session_options();
    const char *expected;
    MUST(fs_option_set(&options, "cache-policy", policies[seed % COUNT_OF(policies)], &expected));
    MUST(fs_option_set(&options, "cache-size", sizes[seed % COUNT_OF(sizes)], &expected));
    MUST(fs_option_set(&options, "cache-mode", modes[seed % COUNT_OF(modes)], &expected));
    return options;
}

/* Each life but the first begins on a disk that the one before it crashed. */
unsigned try_long_run(unsigned seed)
{
    uint64_t random = seed;
    struct fs_options options = options_for(seed);
    struct scene scene = seed % 16 == 15 ? scene_create(SECTORS_PER_GROUP + 60, 100)
                                         : scene_create(VOLUME_MIN_SECTORS, seed % 2 ? 30 : ROOMY);
    for (unsigned life = 0; life < LIVES; life++) {
        struct session *session = session_create(&scene);
        MUST(session_mount(session, &options));
        while (session->history.steps < LONG_RUN_STEPS) {
            struct op op = random_op(&random, session_tree(session));
            if (model_apply(session_tree(session), &op))
                take_step(session, &op);
        }
        scene.image = finish_and_sweep(session, &scene, random);
        scene.tree = recover(scene.image, NULL);
    }
    return 0;
}

unsigned try_large_commit(unsigned seed)
{
    unsigned files = JOURNAL_MAX_PAYLOAD + 1 + seed % 8;
    struct scene scene = scene_create(SECTORS_PER_GROUP + 1024, ROOMY);
    struct fs_options options = session_options();
    options.cache_size = CACHE_SIZE_MAX;
    for (unsigned life = 0;; life++) { /* The first makes the files, and the second changes them. */
        struct session *session = session_create(&scene);
        MUST(session_mount(session, &options));
        for (unsigned i = 0; i < files; i++) {
            struct op op = {life ? OP_CHMOD : OP_CREATE, .length = 0600};
            snprintf(op.path, sizeof op.path, "%u", i);
            take_step(session, &op);
        }
        take_step(session, &(struct op){.kind = OP_SYNC});
        unsigned commits = fs_counters(session->player.volume).commits;
        if (life > 0) {
            finish_and_sweep(session, &scene, seed);
            return commits;
        }
        MUST(session_unmount(session));
        scene = (struct scene){session->disk.image, session_tree(session)};
    }
}

/* Formats over a volume whose last record is still live.  Odd numbers reuse its id. */
unsigned try_format(unsigned number)
{
    struct scene scene = scene_create(VOLUME_MIN_SECTORS, ROOMY);
    struct session *session = session_create(&scene);
    struct fs_options options = session_options();
    MUST(session_mount(session, &options));
    take_step(session, &alphabet[number / 2 % 5]);
    take_step(session, &(struct op){.kind = OP_SYNC});
    scene = (struct scene){image_copy(session->disk.image), session_tree(session)};
    MUST(session_unmount(session));

    uint32_t old_id = ((const struct disk_super *)scene.image->sectors[0]->bytes)->volume_id;
    session = session_create(&scene);
    history_add(&session->history,
                &(struct op){.kind = OP_SYNC, .path = "(format)", .stamp = number}, tree_create());
    session->history.may_be_blank = true;
    recorder_mark(&session->disk, TRACE_BEGUN, 1);
    MUST(fs_format(&session->disk.block, number % 2 ? old_id : number));
    recorder_mark(&session->disk, TRACE_SYNCED, 1);
    sweep(scene.image, &session->disk.trace, &session->history, number);
    return 0;
}
