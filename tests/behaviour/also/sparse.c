/* Files with holes, which a course may add to the project. */
#include "tests/behaviour/helpers.h"

enum { SIZE = COURSE_LARGEST_FILE, MIDDLE = SIZE / SECTOR_SIZE / 2 };

/* Requirement sparse.1. */
TEST(growth, holes_take_no_space_and_can_be_found, .disk_sectors = 2048)
{
    uint32_t before = room_left();
    CHECK_OK(fs_create(ROOT, "f", SIZE / 4));
    struct file *file = open_file("f");
    CHECK_EQ(file_next_data(file, 0), SIZE / 4);
    write_pattern(file, 1, sectors(MIDDLE) + 500, 20);
    write_pattern(file, 1, SIZE - 1, 1);
    check_pattern(file, ZEROS, 0, 64 * KIB);
    file_close(file);
    file = open_cold("f");
    CHECK_EQ(file_next_hole(file, 7), 7);
    CHECK_EQ(file_next_data(file, 7), sectors(MIDDLE));
    CHECK_EQ(file_next_hole(file, sectors(MIDDLE)), sectors(MIDDLE + 2));
    CHECK_EQ(file_next_hole(file, SIZE - 1), SIZE);
    CHECK_EQ(file_next_data(file, SIZE + 1), SIZE);
    CHECK_RANGE(room_left(), before - 32, before);
    file_close(file);
}

enum { WRITERS = 3, BLOCKS = 40 * WRITERS, STRIDE = 3 };

static struct file *shared;

static unsigned check_each_block_found(void)
{
    unsigned count = 0;
    for (int at = 0; (at = file_next_data(shared, at)) != SIZE; at += SECTOR_SIZE, count++) {
        EXPECT(at % sectors(STRIDE) == 0, "file_next_data gave %d, where nothing was written", at);
        check_blocks(shared, 1, at / SECTOR_SIZE, 1);
    }
    return count;
}

static void fill_or_search(unsigned id)
{
    for (unsigned i = id; i < BLOCKS; i += id < WRITERS ? WRITERS : 20)
        if (id < WRITERS)
            write_blocks(shared, 1, i * STRIDE, 1);
        else
            check_each_block_found();
}

/* Requirement sparse.2. */
TEST(concurrency, holes_are_filled_beside_a_search, .options = "-seed=9", .threaded = true)
{
    CHECK_OK(fs_create(ROOT, "f", SIZE));
    shared = open_file("f");
    test_in_parallel(WRITERS + 1, fill_or_search);
    CHECK_EQ(check_each_block_found(), BLOCKS);
    file_close(shared);
}

/* Requirement sparse.3. */
TEST(robustness, refused_write_leaves_the_hole, .disk_sectors = 2048)
{
    uint32_t before = room_left(), written = 0;
    CHECK_OK(fs_create(ROOT, "f", SIZE));
    shared = open_file("f");
    struct file *filler = new_file("filler");
    grow_until_full(filler);
    for (unsigned i = 0; i < BLOCKS; i++) {
        int result = try_write(shared, 1, sectors(i * STRIDE), SECTOR_SIZE);
        written += WON(result == SECTOR_SIZE ? 0 : result, -ENOSPC);
    }
    CHECK_EQ(check_each_block_found(), written);
    file_close(shared);
    file_close(filler);
    CHECK_OK(fs_remove(ROOT, "f"));
    CHECK_OK(fs_remove(ROOT, "filler"));
    expect_no_leak(before, "writes to holes were refused");
}
