/* What this read-ahead does beyond fetching the next block, which tests/behaviour checks. */
#include "tests/fs/helpers.h"

enum { BLOCKS = 120 };

static struct file *file;
static sector_t places[BLOCKS];

static void find_homes_and_start_cold(void)
{
    file = open_file("a");
    for (uint32_t block = 0; block < BLOCKS; block++)
        places[block] = sector_of(file, block);
    start_cold();
}

/* How many of the file's blocks this thread, or else the daemon, has read from the disk. */
static unsigned blocks_read(bool by_me)
{
    unsigned count = 0;
    struct probe_command command;
    for (unsigned i = 0; probe_command(i, &command); i++)
        if (command.kind == PROBE_READ && (command.thread == platform_local()) == by_me)
            for (uint32_t block = 0; block < BLOCKS; block++)
                count += places[block] - command.first < command.count;
    return count;
}

/* Reads the file in order, and gives the daemon time to fetch whatever it was asked for. */
static void read_at_leisure(uint32_t first, uint32_t end)
{
    for (uint32_t block = first; block < end; block++) {
        check_pattern(file, 1, sectors(block), SECTOR_SIZE);
        WAIT_UNTIL(blocks_read(false) >= fs_counters(test_volume).read_ahead_issued);
    }
}

TEST(cache, read_ahead_window_grows, NO_WRITE_BEHIND, .threaded = true, .beyond = true)
{
    make_file("a", 1, sectors(BLOCKS));
    find_homes_and_start_cold();
    read_at_leisure(0, BLOCKS);
    CHECK_RANGE(blocks_read(true), 1, BLOCKS / 6); /* The first few come with the inode. */
    CHECK_EQ(blocks_read(true) + blocks_read(false), BLOCKS);
    CHECK_EQ(probe_sectors(PROBE_READ), BLOCKS + 2);        /* Nothing past the end. */
    CHECK_RANGE(probe_commands(PROBE_READ), 1, BLOCKS / 5); /* So the window grew. */
    CHECK_EQ(fs_counters(test_volume).read_ahead_used, blocks_read(false));
    file_close(file);
}

TEST(cache, read_ahead_stays_out_of_random_reads, NO_WRITE_BEHIND, .threaded = true, .beyond = true)
{
    make_file("a", 1, sectors(BLOCKS));
    find_homes_and_start_cold();
    read_at_leisure(0, BLOCKS / 6);
    unsigned ahead = blocks_read(false);
    EXPECT(ahead > 0, "reading in order should start read-ahead");
    for (uint32_t i = 1; i < BLOCKS; i++) {
        uint32_t block = i * 49 % BLOCKS;
        read_at_leisure(block, block + 1);
    }
    CHECK_EQ(blocks_read(false), ahead);
    file_close(file);
}

TEST(options, read_ahead_can_be_off, NO_DAEMONS)
{
    make_file("a", 1, sectors(BLOCKS));
    find_homes_and_start_cold();
    read_at_leisure(0, BLOCKS);
    CHECK_EQ(blocks_read(true), BLOCKS);
    CHECK_EQ(blocks_read(false), 0);
    file_close(file);
}
