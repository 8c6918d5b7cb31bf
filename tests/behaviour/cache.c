/* What a cache saves the disk.  No file here has to grow. */
#include "tests/behaviour/helpers.h"

/* Reads COUNT blocks of pattern 1, and returns how many sectors that read from the disk. */
static unsigned cost_of_reading(struct file *file, uint32_t first, uint32_t count)
{
    probe_reset();
    check_blocks(file, 1, first, count);
    return probe_sectors(PROBE_READ);
}

/* Policies differ in how soon they settle, so the blocks are read a dozen times. */
static void expect_to_settle_in(struct file *file, uint32_t first, uint32_t count)
{
    for (unsigned round = 0; round < 12; round++)
        check_blocks(file, 1, first, count);
    unsigned cost = cost_of_reading(file, first, count);
    EXPECT(cost == 0,
           "%u blocks that are read over and over should stay in the cache, but the "
           "13th pass still read %u sectors from the disk",
           count, cost);
}

TEST(cache, second_read_is_free, NO_DAEMONS)
{
    enum { BLOCKS = SLOTS * 5 / 16 };
    make_sized_file("a", 1, sectors(BLOCKS));
    struct file *file = open_cold("a");
    check_blocks(file, 1, 0, BLOCKS);
    check_blocks(file, 1, 0, BLOCKS);
    unsigned reads = probe_block_moves(PROBE_READ, 1, 0, BLOCKS);
    EXPECT(reads <= BLOCKS,
           "%u blocks were read twice; the disk should supply each once, but it supplied %u",
           BLOCKS, reads);
    expect_to_settle_in(file, 0, BLOCKS);
    file_close(file);
}

TEST(cache, names_and_inodes_are_cached, NO_DAEMONS)
{
    enum { FILES = SLOTS < 64 ? SLOTS / 6 : 10 };
    for (unsigned i = 0; i < FILES; i++)
        make_sized_file(TEXT("%u", i), 1, 100);
    test_remount();
    for (unsigned round = 0; round < 4; round++) {
        probe_reset();
        for (unsigned i = 0; i < FILES; i++)
            check_file(TEXT("%u", i), 1, 100);
    }
    EXPECT(probe_sectors(PROBE_READ) == 0,
           "opening and reading the same few small files a fourth "
           "time should not need the disk, but read %u sectors",
           probe_sectors(PROBE_READ));
}

#define TEST_NAMED_BY(group, macro, ...) TEST(group, macro, __VA_ARGS__)

TEST_NAMED_BY(cache, COURSE_TEST_OF_SIZE, NO_DAEMONS,
              .also_named = "cache/holds-52-blocks-but-not-72")
{
    enum { FEWER = SLOTS - 12, MORE = SLOTS + 8 }; /* 12 are left for the inode and its indexes. */
    make_sized_file("a", 1, sectors(MORE));
    struct file *file = open_cold("a");
    expect_to_settle_in(file, 0, FEWER);
    for (unsigned round = 0; round < 4; round++) {
        unsigned cost = cost_of_reading(file, 0, MORE);
        EXPECT(cost >= MORE - SLOTS,
               "%u blocks were read with only %u sectors from the disk, so more than %u are kept "
               "in memory",
               MORE, cost, SLOTS);
    }
    file_close(file);
}

/* First-in first-out and random replacement lose the hot blocks about 45 times. */
TEST(cache, hot_blocks_outlast_a_scan, NO_DAEMONS)
{
    enum { HOT = 8, WARM_UP = 2 * SLOTS + 2, BLOCKS = 7 * SLOTS + 2, LOSSES_MAX = 2 * HOT };
    make_sized_file("a", 1, sectors(BLOCKS));
    struct file *file = open_cold("a");
    for (uint32_t cold = HOT; cold < BLOCKS; cold++) {
        if (cold == WARM_UP)
            probe_reset();
        check_blocks(file, 1, 0, HOT);
        check_blocks(file, 1, cold, 1);
    }
    unsigned losses = probe_block_moves(PROBE_READ, 1, 0, HOT);
    EXPECT(losses <= LOSSES_MAX,
           "8 blocks that are in constant use should stay cached while "
           "others are read once, but they were fetched again %u times",
           losses);
    file_close(file);
}

TEST(cache, old_favourites_make_way, NO_DAEMONS)
{
    enum { FAVOURITES = SLOTS * 5 / 8 };
    make_sized_file("a", 1, sectors(3 * FAVOURITES));
    struct file *file = open_cold("a");
    for (uint32_t first = 0; first < 3 * FAVOURITES; first += FAVOURITES)
        expect_to_settle_in(file, first, FAVOURITES);
    file_close(file);
}

TEST(cache, small_writes_are_gathered, NO_DAEMONS)
{
    enum { BLOCKS = SLOTS + 36, ALLOWANCE = 24 };
    make_sized_file("a", 1, sectors(BLOCKS));
    struct file *file = open_cold("a");
    uint8_t bytes[SECTOR_SIZE];
    for (uint32_t block = 0; block < BLOCKS; block++) {
        pattern_fill(bytes, 2, sectors(block), SECTOR_SIZE);
        for (unsigned i = 0; i < SECTOR_SIZE; i += 4)
            CHECK_EQ(file_write(file, &bytes[i], 4), 4);
        if (block == BLOCKS - 1)
            CHECK_OK(fs_sync(test_volume));
        unsigned written = probe_sectors(PROBE_WRITE); /* A journal may write each block twice. */
        EXPECT(written <= 3 * block + ALLOWANCE,
               "small writes should gather in the cache, but "
               "overwriting %u blocks, 4 bytes at a time, wrote %u sectors",
               block + 1, written);
    }
    file_close(file);
    test_remount();
    check_file("a", 2, sectors(BLOCKS));
}

TEST(cache, only_changed_blocks_are_written, NO_DAEMONS)
{
    enum { BLOCKS = 2 * SLOTS + 22 };
    require_cache();
    make_sized_file("a", 1, sectors(BLOCKS));
    struct file *file = open_cold("a");
    write_blocks(file, 2, BLOCKS - 1, 1);
    check_blocks(file, 1, 0, BLOCKS - 1);
    CHECK_OK(fs_sync(test_volume));
    unsigned clean = probe_block_moves(PROBE_WRITE, 1, 0, BLOCKS);
    EXPECT(clean == 0, "blocks that were only read should not be written, but %u were", clean);

    write_blocks(file, 3, BLOCKS - 1, 1);
    for (unsigned round = 0; round < 6; round++)
        CHECK_OK(fs_sync(test_volume));
    unsigned writes = probe_block_moves(PROBE_WRITE, 3, BLOCKS - 1, 1);
    EXPECT(writes == 1 || writes == 2,
           "a block was changed once and synced six times; it should "
           "be written once, or twice with a journal, but was written %u times",
           writes);
    file_close(file);
}

TEST(cache, evicted_changes_come_back, NO_DAEMONS)
{
    enum { PIECE = 700, PIECES = 37 * (SLOTS / 16) + 3, SIZE = PIECES * PIECE };
    require_cache();
    make_sized_file("a", 1, SIZE);
    struct file *file = open_cold("a");
    for (uint32_t i = 0; i < PIECES; i++)
        write_pattern(file, 2, i * 37 % PIECES * PIECE, PIECE);
    check_pattern(file, 2, 0, SIZE);
    file_close(file);
    test_remount();
    check_file("a", 2, SIZE);
}

TEST(cache, whole_sectors_are_not_read_first, NO_WRITE_BEHIND)
{
    enum { BLOCKS = 3 * SLOTS + 8 };
    make_sized_file("a", 1, sectors(BLOCKS));
    struct file *file = open_cold("a");
    write_blocks(file, 2, 0, BLOCKS);
    unsigned reads = probe_block_moves(PROBE_READ, 1, 0, BLOCKS);
    EXPECT(reads <= BLOCKS / 10,
           "a write of a whole block has no use for the old bytes, but "
           "overwriting %u blocks read %u of them first",
           BLOCKS, reads);
    file_close(file);

    file = open_cold("a"); /* A write of less must keep the rest. */
    write_pattern(file, 3, sectors(20) + 1, SECTOR_SIZE - 1);
    write_pattern(file, 3, sectors(30), SECTOR_SIZE - 1);
    check_pattern(file, 2, 0, sectors(20) + 1);
    check_pattern(file, 3, sectors(20) + 1, SECTOR_SIZE - 1);
    check_pattern(file, 2, sectors(31) - 1, sectors(BLOCKS - 31));
    file_close(file);
}
