/* Threads that change directories at once. */

#include "tests/fs/helpers.h"

enum { RACERS = 4 };

static atomic_int made;

static void shuffle_tree(unsigned id)
{
    static const char *const paths[] = {"a", "b", "a/a", "a/b", "b/a", "b/b", "a/a/a", "b/a/../b"};
    uint32_t state = test_seed * RACERS + id;
    for (unsigned step = 0; step < 500; step++) {
        const char *path = paths[test_random(&state, 8)], *other = paths[test_random(&state, 8)];
        unsigned choice = test_random(&state, 4);
        int err = choice == 0   ? fs_mkdir(ROOT, path)
                  : choice == 1 ? fs_rmdir(ROOT, path)
                                : fs_rename(ROOT, path, ROOT, other, true);
        made += !err;
        if (err != -ENOENT && err != -EEXIST && err != -ENOTEMPTY && err != -EINVAL)
            CHECK_OK(err);
    }
}

TEST(concurrency, tree_is_shuffled_without_deadlock, .options = "-seed=11", .threaded = true)
{
    test_in_parallel(RACERS, shuffle_tree);
    CHECK(made > 100);
}

static void write_huge_or_create(unsigned id)
{
    if (id == 0) {
        struct file *file = new_file("huge");
        CHECK_EQ(try_write(file, 1, 0, 4 * MIB), 4 * MIB);
        check_pattern(file, 1, 3 * MIB, MIB);
        file_close(file);
        CHECK_OK(fs_unlink(ROOT, "huge"));
    }
    for (unsigned i = 0; id > 0 && i < 25; i++)
        make_file(TEXT("%u-%u", id, i), id, 100);
}

/* The smallest cache holds a transaction to the size of the smallest journal, or less. */
TEST(concurrency, huge_write_shares_the_smallest_journal, .disk_sectors = 10240, .memory_mib = 8,
     .options = "-cache-size=16 -seed=12", .threaded = true)
{
    test_in_parallel(1 + 8, write_huge_or_create);
    CHECK_EQ(count_entries("/"), 8 * 25);
}
