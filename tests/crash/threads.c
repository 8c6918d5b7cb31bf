/* threads.c: several threads save files while the disk may fail, and the power is then cut at many
   points of what they did.  The seed chooses the work, the fault and the cuts.  How the threads
   interleave is up to the host, so a failure may take several replays to show again. */
#include <pthread.h>

#include "filesys/fsck/fsck.h"
#include "filesys/policy.h"
#include "tests/crash/harness.h"
#include "tests/crash/session.h"
#include "tests/crash/trials.h"

enum { THREADS = 6, SAVES = 16, SECTORS = 1024, SIZE_MAX_BYTES = 6000, CUTS = 40 };

static struct recorder disk;
static struct volume *volume;
static unsigned trial_seed;

/* ---- A version of a thread's file.  Its first byte says which, and no byte is zero. ---- */

static uint32_t fill_version(uint8_t bytes[SIZE_MAX_BYTES], unsigned thread, unsigned version)
{
    uint64_t random = hash_mix(trial_seed, thread * SAVES + version);
    uint32_t size = 1 + random_below(&random, SIZE_MAX_BYTES), salt = random_below(&random, 255);
    for (uint32_t i = 0; i < size; i++)
        bytes[i] = (uint8_t)(1 + (i + salt) % 255);
    bytes[0] = (uint8_t)version;
    return size;
}

/* ---- The workload ---- */

static bool succeeded(int result, const char *what)
{
    if (result < 0 && (disk.failures == 0 || (result != -EIO && result != -EROFS)))
        must(result, what);
    return result >= 0;
}

/* Writes a new file, and renames it over the old one.  It stays open, and so becomes an orphan at
   the next save. */
static bool save(unsigned thread, unsigned version, struct file **file)
{
    uint8_t bytes[SIZE_MAX_BYTES];
    uint32_t size = fill_version(bytes, thread, version);
    char draft[32], final[32];
    snprintf(draft, sizeof draft, "%s/draft%u", thread % 2 ? "d" : "e", thread);
    snprintf(final, sizeof final, "d/file%u", thread);
    struct inode *root = fs_root(volume);
    if (!succeeded(file_open(root, draft, OPEN_WRITE | OPEN_CREATE | OPEN_TRUNCATE, file), "open"))
        return false;
    int written = file_write(*file, bytes, size);
    if (succeeded(written, "write") && written == (int)size)
        return succeeded(fs_rename(root, draft, root, final, true), "rename");
    succeeded(fs_unlink(root, draft), "unlink");
    return false;
}

static void *work(void *argument)
{
    unsigned thread = (unsigned)(uintptr_t)argument;
    uint64_t random = hash_mix(trial_seed, thread);
    struct file *old = NULL;
    char name[NAME_LENGTH_MAX];
    snprintf(name, sizeof name, "e/%-150u", thread); /* A few of these split the directory. */
    for (unsigned version = 1; version <= SAVES; version++) {
        struct file *file = NULL;
        bool has_name = succeeded(fs_create(fs_root(volume), name, 0), "create");
        if (save(thread, version, &file) && random_below(&random, 3) == 0 &&
            succeeded(file_sync(file), "fsync"))
            recorder_mark(&disk, TRACE_SYNCED, thread << 8 | version);
        file_close(old);
        old = file;
        if (has_name && !succeeded(fs_unlink(fs_root(volume), name), "unlink"))
            break;
    }
    file_close(old);
    return NULL;
}

static struct disk_fault pick_fault(uint64_t *random)
{
    enum command command = random_below(random, COMMANDS);
    switch (trial_seed % 4) {
    case 0:
        return (struct disk_fault){0};
    case 1:
        return (struct disk_fault){command % 2, .bad_sectors = {20 + random_below(random, 60),
                                                                1 + random_below(random, 3)}};
    default:
        return (struct disk_fault){command, 1 + random_below(random, 60),
                                   1 + random_below(random, 12),
                                   .has_effect = random_below(random, 2)};
    }
}

/* ---- Judging ---- */

static void check_file(struct volume *recovered, unsigned thread, unsigned synced)
{
    uint8_t bytes[SIZE_MAX_BYTES + 1] = {0}, expected[SIZE_MAX_BYTES];
    char path[32];
    snprintf(path, sizeof path, "d/file%u", thread);
    struct file *file;
    int err = file_open(fs_root(recovered), path, OPEN_READ, &file);
    if (err == -ENOENT && synced == 0)
        return;
    must(err, "opening a file that was synced (breaks promise 3)");
    uint32_t size = MUST(file_read(file, bytes, sizeof bytes));
    file_close(file);
    if (size != fill_version(expected, thread, bytes[0]) || memcmp(bytes, expected, size) != 0)
        fail("%s is no whole version of itself (breaks promise 4)", path);
    if (bytes[0] < synced)
        fail("%s is version %u, but %u was synced (breaks promise 3)", path, bytes[0], synced);
}

static bool toss_coin(const struct trace_event *write, void *random)
{
    return random_below(random, 2);
}

/* Keeps the writes before event END that a flush covered, and about half of the others. */
static void cut_power(const struct image *start, unsigned end, uint64_t *random)
{
    unsigned synced[THREADS] = {0};
    for (const struct trace_event *at = disk.trace.events; at < disk.trace.events + end; at++)
        if (at->kind == TRACE_SYNCED)
            synced[at->number >> 8] = at->number & 0xff;

    struct recorder left;
    image_record(start, &left);
    trace_replay(&disk.trace, end, left.image, toss_coin, random);
    struct volume *recovered;
    struct fs_options options = session_options();
    MUST(fs_mount(&left.block, &options, &recovered));
    for (unsigned thread = 0; thread < THREADS; thread++)
        check_file(recovered, thread, synced[thread]);
    MUST(fs_unmount(recovered));
    struct fsck_summary summary;
    if (fsck_check(&left.block, NULL, NULL, &summary) != 0 || summary.orphans > 0)
        fail("after a cut at event %u, fsck says: %s (breaks promise 1)", end, first_message());
}

unsigned try_threads(unsigned seed)
{
    uint64_t random = trial_seed = seed;
    const struct image *start = scene_create(SECTORS, ROOMY).image;
    image_record(start, &disk);
    struct fs_options options = fs_default_options();
    options.cache_size = random_below(&random, 2) ? CACHE_SIZE_MIN : CACHE_SIZE_DEFAULT;
    options.cache_size = uses_largest_cache ? CACHE_SIZE_MAX : options.cache_size;
    options.write_behind_ms = random_below(&random, 2);
    /* Random eviction sends metadata to the disk and back at the most awkward moments. */
    options.policy = random_below(&random, 2) ? &policy_random : &policy_clock;
    MUST(fs_mount(&disk.block, &options, &volume));
    recorder_set_fault(&disk, pick_fault(&random));

    pthread_t threads[THREADS];
    for (uintptr_t i = 0; i < THREADS; i++)
        if (pthread_create(&threads[i], NULL, work, (void *)i) != 0)
            fail("cannot start a thread");
    for (unsigned i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    succeeded(fs_unmount(volume), "unmount");

    for (unsigned cut = 0; cut < CUTS; cut++) {
        messages_reset();
        cut_power(start, cut == 0 ? disk.trace.count : random_below(&random, disk.trace.count + 1),
                  &random);
    }
    return CUTS;
}
