/* What other threads can do while the disk keeps one waiting.  The probe holds one command up for
   as long as the test likes, so there is no luck in these races. */
#include <stdatomic.h>

#include "tests/behaviour/helpers.h"

/* The file SLOW holds pattern 1, and OTHER pattern 2.  A thread that was just started has had
   time to get as far as it can after SETTLE_MS. */
enum { BLOCKS = SLOTS < 64 ? 100 : SLOTS + 36, MIDDLE = 40, FAR = 70, SETTLE_MS = 50 };

#define SLOW_DISK NO_DAEMONS, .threaded = true

static struct file *slow, *other;

static void open_both_cold(void)
{
    require_cache();
    make_sized_file("slow", 1, sectors(BLOCKS) - 100);
    make_sized_file("other", 2, sectors(BLOCKS));
    slow = open_cold("slow");
    other = open_file("other");
    check_blocks(slow, 1, MIDDLE - 10, 1); /* Now the way to the middle of each is cached. */
    check_blocks(other, 2, MIDDLE, 1);
}

static void close_both(void)
{
    file_close(slow);
    file_close(other);
}

/* Starts RUN(ARGUMENT), and returns once it waits for the command that the probe is to hold. */
static struct test_thread *start_until_caught(void (*run)(unsigned), unsigned argument)
{
    struct test_thread *thread = test_spawn(run, argument);
    for (unsigned naps = 0; !probe_caught();)
        EXPECT(be_patient(&naps), "the disk command that this test means to hold up never came");
    return thread;
}

static void let_go(struct test_thread *thread)
{
    probe_restore();
    test_join(thread);
}

static void read_slow(unsigned block)
{
    check_blocks(slow, 1, block, 1);
}

static struct test_thread *start_slow_miss(void)
{
    open_both_cold();
    probe_slow_block(PROBE_READ, 1, MIDDLE);
    return start_until_caught(read_slow, MIDDLE);
}

static void read_other(unsigned block)
{
    check_blocks(other, 2, block, 1);
}

static void read_and_write_other(unsigned block)
{
    read_other(block);
    write_pattern(other, 2, sectors(block), 10);
}

/* ---- While a read is slow ---- */

TEST(cache, hit_proceeds_during_miss, SLOW_DISK)
{
    struct test_thread *misser = start_slow_miss();
    expect_to_finish(read_and_write_other, MIDDLE,
                     "a cached block should be usable while another "
                     "file waits for the disk; is a lock held during the read?");
    let_go(misser);
    close_both();
}

TEST(cache, miss_proceeds_during_miss, SLOW_DISK)
{
    struct test_thread *misser = start_slow_miss();
    expect_to_finish(read_other, FAR,
                     "a read of one file should reach the disk while a read of "
                     "another is under way; is a lock held during the read?");
    let_go(misser);
    close_both();
}

TEST(concurrency, readers_of_one_file_overlap, SLOW_DISK)
{
    struct test_thread *misser = start_slow_miss();
    expect_to_finish(read_slow, FAR,
                     "a reader should not wait for another that reads a different "
                     "part of the same file");
    let_go(misser);
    close_both();
}

TEST(cache, two_misses_make_one_read, SLOW_DISK)
{
    struct test_thread *first = start_slow_miss();
    struct test_thread *second = test_spawn(read_slow, MIDDLE);
    test_sleep_ms(SETTLE_MS);
    let_go(first);
    test_join(second);
    unsigned reads = probe_block_moves(PROBE_READ, 1, MIDDLE, 1);
    EXPECT(reads == 1, "two threads that miss on one block should share one read, but made %u",
           reads);
    close_both();
}

static atomic_uint blocks_scanned;

static void scan_other(unsigned rounds)
{
    for (; blocks_scanned < rounds * BLOCKS; blocks_scanned++)
        read_other(blocks_scanned % BLOCKS);
}

/* Were the slot given away, the slow read would end by overwriting one of OTHER's blocks.  A scan
   that waits for the slow read is safe, and other tests charge for that. */
TEST(cache, slot_in_use_is_not_evicted, SLOW_DISK)
{
    struct test_thread *misser = start_slow_miss(), *scanner = test_spawn(scan_other, 3);
    for (unsigned naps = 0; blocks_scanned < 3 * BLOCKS && be_patient(&naps);)
        naps += blocks_scanned == 0 ? 10 : 0;
    let_go(misser);
    test_join(scanner);
    for (uint32_t block = BLOCKS; block-- > 0;)
        read_other(block);
    read_slow(MIDDLE);
    close_both();
}

enum { THREADS = SLOTS < 64 ? 90 : SLOTS + 26, OVERLAP_MIN = 8 };
static struct file *own_files[THREADS];

static void read_own_file(unsigned id)
{
    check_blocks(own_files[id], 3, 0, 1);
}

/* Waits until OVERLAP reads have reached the disk.  Returns how many did in the end. */
static unsigned crowd_a_stalled_disk(void (*read)(unsigned), unsigned overlap)
{
    struct test_thread *threads[THREADS];
    probe_stall(PROBE_READ, ANY_SECTOR);
    for (unsigned i = 0; i < THREADS; i++)
        threads[i] = test_spawn(read, i);
    for (unsigned naps = 0; probe_caught() < overlap;)
        EXPECT(be_patient(&naps),
               "%u threads each want a different block, but only %u of their "
               "reads have reached the disk",
               THREADS, probe_caught());
    test_sleep_ms(SETTLE_MS);
    unsigned under_way = probe_caught();
    probe_restore();
    for (unsigned i = 0; i < THREADS; i++)
        test_join(threads[i]);
    return under_way;
}

static unsigned crowd_one_file_and_then_many(unsigned overlap)
{
    for (unsigned i = 0; i < THREADS; i++)
        make_sized_file(TEXT("%u", i), 3, SECTOR_SIZE);
    open_both_cold();
    for (uint32_t block = 0; block < THREADS; block += 8)
        read_slow(block); /* That brings in the indexes. */
    unsigned in_one = crowd_a_stalled_disk(read_slow, overlap);
    close_both();

    /* Those readers may all have queued for one index.  These have no sector in common. */
    for (unsigned i = 0; i < THREADS; i++)
        own_files[i] = open_file(TEXT("%u", i));
    for (unsigned i = THREADS; i-- > 0;)
        stat_file(own_files[i]);
    unsigned in_many = crowd_a_stalled_disk(read_own_file, 0);
    for (unsigned i = 0; i < THREADS; i++)
        file_close(own_files[i]);
    return in_one > in_many ? in_one : in_many;
}

TEST(cache, threads_wait_when_all_slots_are_busy, SLOW_DISK, .memory_mib = 4 + SLOTS / 128 * 4)
{
    unsigned under_way = crowd_one_file_and_then_many(OVERLAP_MIN);
    EXPECT(under_way <= SLOTS, "%u reads are under way, for %u slots", under_way, SLOTS);
}

/* This asks only that every reader gets its bytes, so one lock around everything passes it. */
TEST(concurrency, readers_outnumber_the_slots, SLOW_DISK, .memory_mib = 4 + SLOTS / 128 * 4)
{
    crowd_one_file_and_then_many(0);
}

/* ---- While a write is slow ---- */

/* Pushes older changes out with newer ones.  A policy that holds on to them meets the sync. */
static void change_much_and_sync(unsigned rounds)
{
    struct file *file = open_file("busy");
    for (unsigned round = 0; round < rounds; round++)
        write_blocks(file, 0, 0, BLOCKS);
    file_close(file);
    CHECK_OK(fs_sync(test_volume));
}

/* Changes a block of SLOW to pattern 3, and returns once the disk is in the middle of writing it.
   With no ROUNDS of other work, it is the sync that writes it. */
static struct test_thread *start_slow_write(unsigned rounds)
{
    make_sized_file("busy", 0, sectors(BLOCKS));
    open_both_cold();
    probe_slow_block(PROBE_WRITE, 3, MIDDLE);
    write_blocks(slow, 3, MIDDLE, 1);
    return start_until_caught(change_much_and_sync, rounds);
}

TEST(cache, read_proceeds_during_write_back, SLOW_DISK)
{
    for (unsigned rounds = 0; rounds <= 3; rounds += 3) {
        struct test_thread *writer = start_slow_write(rounds);
        expect_to_finish(read_other, MIDDLE,
                         rounds
                             ? "a file should be readable while a block of "
                               "another is evicted; is a lock held during the write?"
                             : "a file should be readable while a sync writes a block of another");
        let_go(writer);
        close_both();
        CHECK_OK(fs_remove(ROOT, "slow"));
        CHECK_OK(fs_remove(ROOT, "other"));
        CHECK_OK(fs_remove(ROOT, "busy"));
    }
}

static void open_and_read_other(unsigned block)
{
    struct file *file = open_file("other");
    check_blocks(file, 2, block, 1);
    file_close(file);
}

/* First the disk is slow to write the changed block, and then slow to flush. */
TEST(cache, open_proceeds_during_sync, SLOW_DISK)
{
    struct test_thread *syncer = start_slow_write(0);
    file_close(other);
    const char *complaint = "a file should be opened, read and closed while a sync waits for the "
                            "disk; does the sync hold a lock that those need?";
    expect_to_finish(open_and_read_other, MIDDLE, complaint);
    let_go(syncer);
    write_blocks(slow, 4, MIDDLE, 1);
    probe_stall(PROBE_FLUSH, ANY_SECTOR);
    syncer = start_until_caught(change_much_and_sync, 0);
    expect_to_finish(open_and_read_other, MIDDLE, complaint);
    let_go(syncer);
    file_close(slow);
}

static void sync_and_expect_written(unsigned id)
{
    CHECK_OK(fs_sync(test_volume));
    EXPECT(probe_block_moves(PROBE_WRITE, id, MIDDLE, 1) > 0,
           "fs_sync() returned while another thread was still writing an earlier change");
}

TEST(cache, sync_waits_for_a_write_under_way, SLOW_DISK)
{
    struct test_thread *evictor = start_slow_write(3);
    struct test_thread *syncer = test_spawn(sync_and_expect_written, 3);
    test_sleep_ms(4 * SETTLE_MS);
    let_go(evictor);
    test_join(syncer);
    close_both();
}

static void read_changed_block(unsigned id)
{
    uint8_t found[SECTOR_SIZE], written[SECTOR_SIZE];
    CHECK_EQ(file_read_at(slow, found, SECTOR_SIZE, sectors(MIDDLE)), SECTOR_SIZE);
    pattern_fill(written, id, sectors(MIDDLE), SECTOR_SIZE);
    EXPECT(memcmp(found, written, SECTOR_SIZE) == 0, "a block was used while it was being written "
                                                     "back, and now its last change is missing");
}

TEST(cache, victim_is_not_reread_before_it_is_written, SLOW_DISK)
{
    struct test_thread *evictor = start_slow_write(3);
    struct test_thread *reader = test_spawn(read_changed_block, 3);
    test_sleep_ms(SETTLE_MS);
    let_go(evictor);
    test_join(reader);
    close_both();
}

static void change_block(unsigned id)
{
    write_blocks(slow, id, MIDDLE, 1);
}

TEST(cache, change_during_write_back_is_kept, SLOW_DISK)
{
    struct test_thread *syncer = start_slow_write(0);
    struct test_thread *writer = test_spawn(change_block, 4);
    test_sleep_ms(SETTLE_MS);
    let_go(syncer);
    test_join(writer);
    close_both();
    slow = open_cold("slow");
    read_changed_block(4);
    file_close(slow);
}

/* ---- While a file grows slowly: the first bytes go in its last block, which must be read ---- */

static void append_to_slow(unsigned size)
{
    write_pattern(slow, 1, sectors(BLOCKS) - 100, size);
}

static struct test_thread *start_slow_growth(void)
{
    open_both_cold();
    probe_slow_block(PROBE_READ, 1, BLOCKS - 1);
    return start_until_caught(append_to_slow, 3000);
}

static void read_tail_of_slow(unsigned size)
{
    uint8_t *bytes = platform_alloc(size);
    int count = file_read_at(slow, bytes, size, sectors(BLOCKS));
    CHECK_RANGE(count, 0, size);
    for (int i = 0; i < count; i++)
        EXPECT(bytes[i] != 0, "a reader saw a file's new size before the bytes that go with it");
    pattern_check(bytes, 1, sectors(BLOCKS), (uint32_t)count);
    platform_free(bytes);
}

TEST(concurrency, size_never_runs_ahead_of_the_data, SLOW_DISK)
{
    struct test_thread *writer = start_slow_growth();
    struct test_thread *reader = test_spawn(read_tail_of_slow, 3000);
    test_sleep_ms(SETTLE_MS);
    let_go(writer);
    test_join(reader);
    close_both();
}

static void append_to_other(unsigned size)
{
    write_pattern(other, 2, sectors(BLOCKS), size);
}

TEST(concurrency, files_do_not_wait_for_each_other_to_grow, SLOW_DISK)
{
    struct test_thread *writer = start_slow_growth();
    expect_to_finish(append_to_other, 600,
                     "a file should be able to grow while the growth of "
                     "another waits for the disk");
    let_go(writer);
    close_both();
    check_file("slow", 1, sectors(BLOCKS) - 100 + 3000);
    check_file("other", 2, sectors(BLOCKS) + 600);
}

/* ---- While work in one directory is slow, at each of its reads in turn ---- */

static struct inode *directories[2];
static atomic_bool slow_work_is_done;

static void work_in_slow_directory(unsigned unused)
{
    CHECK_OK(fs_create(directories[0], "new", 0));
    EXPECT(resolve(directories[0], "0") > 0 && resolve(directories[0], "19") > 0,
           "a file that was made is missing");
    CHECK_OK(fs_remove(directories[0], "new"));
    slow_work_is_done = true;
}

static void read_in_fast_directory(unsigned unused)
{
    struct file *file;
    CHECK_OK(file_open(directories[1], "f", OPEN_READ, &file));
    check_pattern(file, 2, 0, 1000);
    file_close(file);
    CHECK_EQ(resolve(directories[1], "absent"), -ENOENT);
}

/* Returns false if the work needs no more than SKIPPED reads. */
static bool hold_up_one_read(unsigned skipped)
{
    test_remount();
    directories[0] = lookup("slow");
    directories[1] = lookup("fast");
    read_in_fast_directory(0); /* From now on it needs no sector that the other is reading. */
    slow_work_is_done = false;
    probe_slow_read(skipped);
    struct test_thread *worker = test_spawn(work_in_slow_directory, 0);
    for (unsigned naps = 0; !probe_caught() && !slow_work_is_done;)
        EXPECT(be_patient(&naps), "making and removing a file is stuck");
    bool was_caught = probe_caught();
    if (was_caught)
        expect_to_finish(read_in_fast_directory, 0,
                         "opening and reading a cached file should not "
                         "wait for the disk reads of work in another directory");
    let_go(worker);
    inode_close(directories[0]);
    inode_close(directories[1]);
    return was_caught;
}

TEST(concurrency, directories_do_not_wait_for_each_other, SLOW_DISK)
{
    CHECK_OK(fs_mkdir(ROOT, "fast"));
    make_sized_file("fast/f", 2, 1000);
    CHECK_OK(fs_mkdir(ROOT, "slow"));
    for (unsigned i = 0; i < 20; i++)
        CHECK_OK(fs_create(ROOT, TEXT("slow/%u", i), 0));
    for (unsigned skipped = 0; skipped < 12 && hold_up_one_read(skipped);)
        skipped++;
}
