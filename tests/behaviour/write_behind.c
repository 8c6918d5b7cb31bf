/* When changes become durable: at a sync, and by themselves. */
#include "tests/behaviour/helpers.h"
#include "tests/behaviour/recorder.h"
#include "tests/framework/venue.h"

enum { BLOCK = 5, SIZE = 8 * SECTOR_SIZE, PERIOD_MS = 40 };

#define QUICK_WRITE_BEHIND \
    .options = "-read-ahead=off -write-behind=40", .threaded = true, .exact = true

/* Cuts the power, so that all that was not flushed is lost.  The file "a" must still be whole. */
static void expect_durable(struct recording *recording, const char *after)
{
    recording_cut_now(recording, LOSE_ALL);
    EXPECT(exists("a"),
           "a new file should survive a power cut after %s, but is gone; is every "
           "change written, and the disk flushed afterwards?",
           after);
    check_file("a", 1, SIZE);
    make_sized_file("b", 2, 4 * SIZE); /* If the free map was not saved, this lands on the first. */
    check_file("a", 1, SIZE);
}

TEST(persistence, sync_makes_changes_durable, NO_DAEMONS, ON_THE_RECORDER)
{
    recorder_attach();
    require_cache();
    test_remount();
    struct recording *recording = recording_start();
    make_sized_file("a", 1, SIZE);
    CHECK_OK(fs_sync(test_volume));
    expect_durable(recording, "fs_sync()");

    /* Here the change has been evicted, so the sync finds nothing to write, and must still flush.
     */
    make_sized_file("c", 3, sectors(3 * SLOTS));
    test_remount();
    recording = recording_start();
    struct file *file = open_file("a");
    write_pattern(file, 4, 0, SIZE);
    file_close(file);
    check_file("c", 3, sectors(3 * SLOTS));
    CHECK_OK(fs_sync(test_volume));
    recording_cut_now(recording, LOSE_ALL);
    check_file("a", 4, SIZE);
    recorder_detach();
}

static void wait_until_written(unsigned id)
{
    for (unsigned naps = 0; probe_block_moves(PROBE_WRITE, id, BLOCK, 1) == 0;)
        EXPECT(be_patient(&naps),
               "with a period of %u ms, a changed block should be written "
               "with no sync, but it was not, for seconds",
               PERIOD_MS);
}

/* Returns once several periods have passed with no write. */
static void wait_until_quiet(void)
{
    unsigned naps = 0, quiet_naps = 0;
    while (quiet_naps < 25) {
        unsigned writes = probe_commands(PROBE_WRITE);
        EXPECT(be_patient(&naps), "nothing is changing, but the disk is written again and again");
        quiet_naps = probe_commands(PROBE_WRITE) == writes ? quiet_naps + 1 : 0;
    }
}

TEST(cache, write_behind_needs_no_sync, QUICK_WRITE_BEHIND, ON_THE_RECORDER)
{
    recorder_attach();
    require_cache();
    test_remount();
    struct recording *recording = recording_start();
    make_sized_file("a", 1, SIZE);
    wait_until_written(1);
    wait_until_quiet();
    expect_durable(recording, "many periods of write-behind");
    recorder_detach();
}

TEST(cache, write_behind_repeats_and_rests, QUICK_WRITE_BEHIND)
{
    require_cache();
    make_sized_file("a", 0, SIZE);
    struct file *file = open_cold("a");
    for (unsigned id = 1; id <= 3; id++) {
        write_blocks(file, id, BLOCK, 1);
        wait_until_written(id);
    }
    wait_until_quiet();
    probe_reset();
    check_blocks(file, 3, BLOCK, 1);
    EXPECT(probe_block_moves(PROBE_READ, 3, BLOCK, 1) == 0,
           "a block should stay in the cache after it is written behind, but it was read again");
    file_close(file);
}

static void unmount(unsigned unused)
{
    CHECK_OK(fs_unmount(test_volume));
}

TEST(cache, write_behind_keeps_to_its_period, QUICK_WRITE_BEHIND)
{
    require_cache();
    make_sized_file("a", 1, SIZE);
    wait_until_written(1);

    test_options.write_behind_ms = 60 * 1000;
    struct file *file = open_cold("a");
    test_sleep_ms(100); /* A thread may work first and sleep afterwards. */
    write_blocks(file, 2, BLOCK, 1);
    test_sleep_ms(200);
    EXPECT(probe_block_moves(PROBE_WRITE, 2, BLOCK, 1) == 0,
           "with a period of a minute, a changed block was written at once");
    file_close(file);

    venue_use_volume(NULL);
    expect_to_finish(unmount, 0, "fs_unmount() should not wait out the period of write-behind");
    test_volume = NULL;
    EXPECT(probe_block_moves(PROBE_WRITE, 2, BLOCK, 1) > 0, "fs_unmount() should write changes");
}

/* ---- Beyond the assignment ---- */

static unsigned cost_of_a_small_sync(void)
{
    make_file("a", 1, SECTOR_SIZE);
    struct file *file = open_cold("a");
    for (uint32_t block = 1; block <= 2; block++) {
        probe_reset();
        write_blocks(file, 1, block, 1);
        CHECK_OK(fs_sync(test_volume));
    }
    file_close(file);
    return probe_sectors(PROBE_WRITE);
}

TEST(cache, sync_costs_no_more_on_a_large_disk, NO_DAEMONS, ON_THE_RECORDER, .beyond = true,
     .disk_sectors = 16 * 2048)
{
    test_mount();
    unsigned on_large = cost_of_a_small_sync();
    test_unmount();
    recorder_attach();
    unsigned on_small = cost_of_a_small_sync();
    EXPECT(on_large <= on_small + 2,
           "syncing one new block writes %u sectors of a small disk, but %u of a large one; is the "
           "whole free map written?",
           on_small, on_large);
    recorder_detach();
}

enum { WRITERS = 3, BLOCKS_EACH = 3 * SLOTS < 400 ? 3 * SLOTS : 400 };
static struct file *growing[WRITERS];
static atomic_uint blocks_written;

static void write_until_refused(unsigned id)
{
    for (uint32_t block = 0; block < BLOCKS_EACH; block++) {
        if (try_write(growing[id], id, sectors(block), SECTOR_SIZE) != SECTOR_SIZE)
            break;
        blocks_written++;
        test_yield();
    }
}

/* The power goes a little after fs_shutdown() returns, and the writers run until then. */
TEST(persistence, halt_beside_writers_leaves_sound_files, NO_DAEMONS, ON_THE_RECORDER,
     .beyond = true)
{
    recorder_attach();
    struct recording *recording = recording_start();
    struct test_thread *writers[WRITERS];
    for (unsigned id = 0; id < WRITERS; id++) {
        growing[id] = new_file(TEXT("%u", id));
        writers[id] = test_spawn(write_until_refused, id);
    }
    while (blocks_written < 30)
        test_yield();
    CHECK_OK(fs_shutdown(test_volume));
    for (unsigned id = 0; id < WRITERS; id++) {
        test_join(writers[id]);
        file_close(growing[id]);
    }
    recording_cut_now(recording, LOSE_NONE);
    room_left(); /* That overwrites any sector that is wrongly thought free. */
    for (unsigned id = 0; id < WRITERS; id++)
        check_file(TEXT("%u", id), id, stat_path(TEXT("%u", id)).size);
    recorder_detach();
}
