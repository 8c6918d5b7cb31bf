/* When changes reach the disk, and at what cost. */
#include "tests/fs/helpers.h"

enum { BASE = 1000 };

static bool disk_holds(sector_t sector, unsigned id, uint32_t block)
{
    _Alignas(4) uint8_t found[SECTOR_SIZE];
    uint8_t expected[SECTOR_SIZE];
    CHECK_OK(block_read(test_disk, sector, found));
    pattern_fill(expected, id, sectors(block), SECTOR_SIZE);
    return memcmp(found, expected, SECTOR_SIZE) == 0;
}

TEST(cache, only_dirty_victims_are_written, IN_FIFO_ORDER)
{
    make_file("a", 1, sectors(4));
    struct file *file = open_file("a");
    sector_t clean = sector_of(file, 0), dirty = sector_of(file, 2);
    start_cold();
    check_pattern(file, 1, 0, sectors(4));
    write_pattern(file, 2, sectors(2), SECTOR_SIZE);
    EXPECT(probe_commands(PROBE_WRITE) == 0, "a change should stay in the cache until it must go");
    for (unsigned i = 0; i < 4 * SLOTS; i++)
        peek_misses(BASE + i);
    EXPECT(probe_moves(PROBE_WRITE, dirty, 1) == 1 && disk_holds(dirty, 2, 2),
           "a dirty sector should be written once when it is evicted, but was written %u times",
           probe_moves(PROBE_WRITE, dirty, 1));
    EXPECT(probe_moves(PROBE_WRITE, clean, 1) == 0, "a clean victim should not be written");
    file_close(file);
}

TEST(cache, deleted_data_is_never_written, NO_DAEMONS)
{
    struct file *file = new_file("a");
    start_cold();
    write_pattern(file, 1, 0, sectors(DIRECT_END));
    sector_t first = sector_of(file, 0);
    file_close(file);
    CHECK_OK(fs_unlink(ROOT, "a"));
    CHECK_OK(fs_sync(test_volume));
    CHECK_EQ(probe_moves(PROBE_WRITE, first, DIRECT_END), 0);
}

TEST(cache, write_back_is_sorted_and_merged, NO_DAEMONS)
{
    enum { BLOCKS = 24 };
    make_file("a", 1, sectors(4 + BLOCKS));
    struct file *file = open_file("a");
    sector_t first = sector_of(file, 4);
    CHECK_EQ(sector_of(file, 4 + BLOCKS - 1), first + BLOCKS - 1);
    start_cold();
    for (uint32_t i = 0; i < BLOCKS; i++)
        write_pattern(file, 2, sectors(4 + i * 7 % BLOCKS), SECTOR_SIZE);
    CHECK_OK(fs_sync(test_volume));

    unsigned commands = 0;
    struct probe_command command;
    for (unsigned i = 0; probe_command(i, &command); i++)
        commands += command.kind == PROBE_WRITE && command.first - first < BLOCKS;
    CHECK_EQ(commands, 1);
    CHECK_EQ(probe_moves(PROBE_WRITE, first, BLOCKS), BLOCKS);
    probe_reset();
    CHECK_OK(fs_sync(test_volume));
    CHECK_EQ(probe_commands(PROBE_WRITE), 0);
    file_close(file);
}

/* A commit may leave work for the next period, so the rest need not come at once. */
TEST(cache, idle_volume_is_not_flushed, .options = "-write-behind=20", .threaded = true,
     .exact = true)
{
    make_file("a", 1, SECTOR_SIZE);
    for (unsigned naps = 0, quiet_naps = 0; quiet_naps < 15;) {
        probe_reset();
        check_file("a", 1, SECTOR_SIZE);
        EXPECT(be_patient(&naps), "with nothing changing, the disk should get no write or flush");
        bool was_quiet = probe_commands(PROBE_WRITE) + probe_commands(PROBE_FLUSH) == 0;
        quiet_naps = was_quiet ? quiet_naps + 1 : 0;
    }
}

static void check_each_write_reaches_the_disk(void)
{
    struct file *file = new_file("a");
    for (unsigned id = 1; id <= 3; id++) {
        write_pattern(file, id, 0, SECTOR_SIZE);
        EXPECT(disk_holds(sector_of(file, 0), id, 0),
               "each write should reach the disk before it returns");
    }
    file_close(file);
}

TEST(options, write_through_writes_at_once,
     .options = "-cache-mode=write-through -write-behind=off", .exact = true)
{
    check_each_write_reaches_the_disk();
    probe_reset();
    check_file("a", 3, SECTOR_SIZE);
    CHECK_EQ(probe_commands(PROBE_READ), 0);
}

TEST(options, no_cache_keeps_nothing, .options = "-cache-mode=off -write-behind=off", .exact = true)
{
    check_each_write_reaches_the_disk();
    for (unsigned i = 0; i < 2; i++)
        EXPECT(peek_misses(BASE), "with the cache off, every access should read the disk");
}
