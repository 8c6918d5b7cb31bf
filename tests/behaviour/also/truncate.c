/* file_truncate(), which a course may add to the project. */
#include <stdatomic.h>

#include "tests/behaviour/helpers.h"

/* Requirement truncate.1. */
TEST(growth, cut_bytes_never_come_back)
{
    enum { SIZE = 200 * SECTOR_SIZE };
    make_file("f", 1, SIZE);
    struct file *file = open_file("f"), *other;
    CHECK_OK(file_open_inode(file_inode(file), OPEN_READ, &other));
    CHECK_EQ(file_truncate(other, 0), -EBADF);
    file_seek(other, SIZE / 2);
    for (uint32_t size = SIZE - 1; size > 0; size /= 3) {
        CHECK_OK(file_truncate(file, size));
        CHECK_EQ(stat_file(other).size, size);
        CHECK_OK(file_truncate(file, SIZE));
        check_pattern(other, 1, 0, size);
        check_pattern(other, ZEROS, size, SIZE - size);
    }
    CHECK_EQ(file_tell(other), SIZE / 2);
    file_deny_write(other);
    CHECK_EQ(file_truncate(file, 0), -ETXTBSY);
    file_close(other);
    CHECK_OK(file_truncate(file, 1));
    file_close(file);
    test_remount();
    check_file("f", 1, 1);
}

enum { READERS = 4, ROUNDS = 20, LONG = 12 * KIB, SHORT = 700, FAR_BLOCK = 130 };

static atomic_bool finished;

static int read_and_check(struct file *file, uint32_t offset)
{
    uint8_t *bytes = platform_alloc(LONG);
    int count = file_read_at(file, bytes, LONG, offset);
    pattern_check(bytes, 1, offset, count > 0 ? (uint32_t)count : 0);
    platform_free(bytes);
    return count;
}

/* Thread 0 gives the sectors that it has just freed to another file, which no reader may see. */
static void cut_or_read(unsigned id)
{
    struct file *file = open_file("f");
    for (unsigned round = 0; id == 0 && round < ROUNDS; round++) {
        CHECK_OK(file_truncate(file, SHORT));
        CHECK_OK(fs_sync(test_volume));
        make_file("other", 2, LONG);
        CHECK_OK(fs_remove(ROOT, "other"));
        write_pattern(file, 1, SHORT, LONG - SHORT);
    }
    if (id == 0)
        finished = true;
    for (; !finished; test_yield())
        CHECK_RANGE(read_and_check(file, 0), SHORT, LONG);
    file_close(file);
}

/* Requirement truncate.2.  It also shows that readers cannot starve a writer. */
TEST(concurrency, truncation_waits_for_readers, .options = "-seed=5", .threaded = true)
{
    make_file("f", 1, LONG);
    test_in_parallel(1 + READERS, cut_or_read);
    check_file("f", 1, LONG);
}

static void cut_once(unsigned size)
{
    struct file *file = open_file("f");
    CHECK_OK(file_truncate(file, size));
    file_close(file);
}

static void read_once(unsigned offset)
{
    struct file *file = open_file("f");
    int count = read_and_check(file, offset);
    EXPECT(count == LONG || count == 0, "a read beside a cut gave %d, not all or nothing", count);
    file_close(file);
}

/* Requirement truncate.2.  A read is kept waiting for the disk, while a cut is free to begin. */
TEST(concurrency, readers_beside_a_cut_see_only_their_file, .options = "-seed=6", .threaded = true)
{
    make_file("f", 1, sectors(FAR_BLOCK) + LONG);
    test_options.read_ahead = false; /* Else the block might be in the cache already. */
    test_remount();
    probe_slow_block(PROBE_READ, 1, FAR_BLOCK);
    struct test_thread *reader = test_spawn(read_once, sectors(FAR_BLOCK));
    WAIT_UNTIL(probe_caught());
    struct test_thread *cutter = test_spawn(cut_once, SHORT);
    test_sleep_ms(30);
    probe_restore();
    test_join(reader);
    test_join(cutter);
}

/* Requirement truncate.3. */
TEST(robustness, cut_makes_room_on_a_full_disk, .disk_sectors = 2048)
{
    struct file *file = new_file("f");
    uint32_t before = room_left();
    for (unsigned round = 0; round < 3; round++) {
        uint32_t size = sectors(grow_until_full(file));
        bool has_grown = WON(file_truncate(file, size + sectors(40)), -ENOSPC);
        CHECK_EQ(stat_file(file).size, size + (has_grown ? sectors(40) : 0));
        CHECK_OK(file_truncate(file, size / 2 + 1));
        CHECK_RANGE(room_left(), before * 2 / 5, before);
        CHECK_OK(file_truncate(file, 0));
    }
    expect_no_leak(before, "a file that is still open was cut to nothing");
    file_close(file);
}
