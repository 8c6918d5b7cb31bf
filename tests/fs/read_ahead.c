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

TEST(cache, read_ahead_spares_blocks_in_use, NO_WRITE_BEHIND, .threaded = true, .beyond = true)
{
    enum { HOT = 12, COLD = 6 * SLOTS, WARM_UP = 2 * SLOTS };
    make_file("hot", 2, sectors(HOT));
    make_file("cold", 1, sectors(COLD));
    struct file *hot = open_file("hot"), *cold = open_file("cold");
    start_cold();
    for (uint32_t block = 0; block < COLD; block++) {
        uint32_t misses = fs_counters(test_volume).misses;
        check_pattern(hot, 2, 0, sectors(HOT));
        if (block >= WARM_UP)
            CHECK_EQ(fs_counters(test_volume).misses, misses);
        check_pattern(cold, 1, sectors(block), SECTOR_SIZE);
    }
    CHECK_RANGE(fs_counters(test_volume).read_ahead_used, COLD / 2, COLD + SLOTS);
    file_close(hot);
    file_close(cold);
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

TEST(cache, reader_that_skips_a_little_is_a_stream, NO_WRITE_BEHIND, .threaded = true,
     .beyond = true)
{
    enum { STRIDE = 4, LONG = 4 * BLOCKS };
    make_file("a", 1, sectors(LONG));
    find_homes_and_start_cold();
    for (uint32_t block = 0; block < LONG; block += STRIDE)
        check_pattern(file, 1, sectors(block), 64);
    CHECK_RANGE(probe_commands(PROBE_READ), 1, LONG / STRIDE / 4);
    file_close(file);
}

static unsigned writes_by_me(void)
{
    unsigned count = 0;
    struct probe_command command;
    for (unsigned i = 0; probe_command(i, &command); i++)
        count += command.kind == PROBE_WRITE && command.thread == platform_local();
    return count;
}

TEST(cache, reader_writes_nothing_for_read_ahead, NO_WRITE_BEHIND, .threaded = true, .beyond = true)
{
    make_file("a", 1, sectors(BLOCKS));
    for (uint32_t dirty = SLOTS * 3 / 8; dirty < SLOTS; dirty += 8) {
        find_homes_and_start_cold();
        make_file(TEXT("dirty %u", (unsigned)dirty), 2, sectors(dirty));
        for (uint32_t block = 0; block < BLOCKS / 2; block++) {
            unsigned misses = fs_counters(test_volume).misses, writes = writes_by_me();
            check_pattern(file, 1, sectors(block), SECTOR_SIZE);
            EXPECT(writes_by_me() == writes || fs_counters(test_volume).misses > misses,
                   "a read with no miss should write nothing, but that of block %u did",
                   (unsigned)block);
        }
        file_close(file);
    }
}

TEST(cache, stream_earns_no_accessed_bit, NO_WRITE_BEHIND, .threaded = true, .beyond = true)
{
    make_file("a", 1, sectors(BLOCKS));
    find_homes_and_start_cold();
    read_at_leisure(0, SLOTS / 2);
    struct fs_slot_info info;
    unsigned blocks = 0;
    for (unsigned i = 0; fs_slot_info(test_volume, i, &info); i++)
        if (info.valid && info.sector >= places[DIRECT_END] && info.sector < places[SLOTS / 2]) {
            CHECK_EQ(info.merit, 0);
            blocks++;
        }
    CHECK(blocks > 0);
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
