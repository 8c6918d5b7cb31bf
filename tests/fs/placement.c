/* Where the allocator puts files, as the commands that it takes to read them back show. */
#include "tests/fs/helpers.h"

static unsigned commands_to_read(const char *path, unsigned id, uint32_t size)
{
    start_cold();
    check_file(path, id, size);
    return probe_commands(PROBE_READ);
}

TEST(robustness, files_that_grow_together_do_not_interleave, NO_WRITE_BEHIND, .beyond = true,
     .disk_sectors = 16384)
{
    enum { FILES = 100, BLOCKS = 150 }; /* They nearly fill the disk, so reservations give way. */
    static struct file *files[FILES];
    for (unsigned i = 0; i < FILES; i++)
        files[i] = new_file(TEXT("%u", i));
    for (uint32_t block = 0; block < BLOCKS; block += 2)
        for (unsigned i = 0; i < FILES; i++)
            write_pattern(files[i], 1, sectors(block), sectors(2));
    for (unsigned i = 0; i < FILES; i++)
        file_close(files[i]);
    for (unsigned i = 0; i < FILES; i += 33)
        CHECK_RANGE(commands_to_read(TEXT("%u", i), 1, sectors(BLOCKS)), 1, 20);
}

TEST(robustness, large_file_passes_over_small_gaps, NO_WRITE_BEHIND, .beyond = true)
{
    enum { SMALL_FILES = 400, BLOCKS = 600 };
    for (unsigned i = 0; i < SMALL_FILES; i++)
        make_file(TEXT("%u", i), 1, sectors(2));
    for (unsigned i = 0; i < SMALL_FILES; i += 2)
        CHECK_OK(fs_unlink(ROOT, TEXT("%u", i)));
    CHECK_OK(fs_sync(test_volume));
    make_file("large", 2, sectors(BLOCKS));
    CHECK_RANGE(commands_to_read("large", 2, sectors(BLOCKS)), 1, BLOCKS / 12);
}

TEST(robustness, small_file_comes_with_its_inode, NO_WRITE_BEHIND, .beyond = true)
{
    make_file("a", 1, sectors(10));
    CHECK_EQ(commands_to_read("a", 1, sectors(10)), 1 /* the root */ + 1);
}

TEST(cache, inodes_in_order_share_commands, NO_WRITE_BEHIND, .beyond = true)
{
    for (unsigned i = 0; i < 100; i++)
        make_file(TEXT("%u", i), 1, 1);
    start_cold();
    for (unsigned i = 0; i < 100; i++)
        CHECK_EQ(stat_path(TEXT("%u", i)).size, 1);
    CHECK_RANGE(probe_commands(PROBE_READ), 1, 30);
}
