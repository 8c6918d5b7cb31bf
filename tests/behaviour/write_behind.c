/* When changes become durable: at a sync, and by themselves. */
#include "tests/behaviour/helpers.h"
#include "tests/behaviour/recorder.h"
#include "tests/framework/home.h"

enum { BLOCK = 5, SIZE = 8 * SECTOR_SIZE, PERIOD_MS = 40 };

#define QUICK_WRITE_BEHIND \
    .options = "-read-ahead=off -write-behind=40", .threaded = true, .exact = true

/* Cuts the power, so that all that was not flushed is lost.  The file "a" must still be whole. */
static void expect_durable(struct recording *recording, const char *after)
{
    unsigned moment = recording_length(recording);
    test_unmount();
    recording_stop();
    recording_restore(recording, moment, LOSE_ALL);
    recording_free(recording);
    test_mount();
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
    (void)unused;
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

    home_use_volume(NULL);
    expect_to_finish(unmount, 0, "fs_unmount() should not wait out the period of write-behind");
    test_volume = NULL;
    EXPECT(probe_block_moves(PROBE_WRITE, 2, BLOCK, 1) > 0, "fs_unmount() should write changes");
}
