/* Threads that use the same files and names at once.  A seed makes the kernel switch threads at
   many more points than it otherwise would, and `adzuki test --seeds 20` tries others. */
#include <stdatomic.h>

#include "tests/behaviour/helpers.h"

static struct file *shared;

/* ---- Appending while others read the tail. ---- */

enum { PIECE = 700, TAIL = 1500, READERS = 4, LEAD_IN = 12 * PIECE };

static uint32_t start;
static atomic_bool finished;

static void append_or_read_tail(unsigned index)
{
    if (index == READERS) {
        for (uint32_t offset = start; offset < start + 2 * LEAD_IN; offset += PIECE) {
            write_pattern(shared, 1, offset, PIECE);
            test_yield();
        }
        finished = true;
    }
    uint8_t bytes[TAIL];
    for (uint32_t offset = start; !finished; test_yield()) {
        int count = file_read_at(shared, bytes, TAIL, offset);
        CHECK_RANGE(count, 0, TAIL);
        pattern_check(bytes, 1, offset, (uint32_t)count);
        offset += (uint32_t)count;
    }
}

/* It crosses the sizes at which the usual designs need a first or a deeper index. */
TEST(concurrency, readers_never_see_zeros_at_the_tail, .options = "-seed=1", .threaded = true)
{
    const uint32_t starts[] = {0, sectors(132) - LEAD_IN, sectors(1156) - LEAD_IN};
    for (unsigned i = 0; i < 3; i++) {
        start = starts[i];
        CHECK_OK(fs_create(ROOT, TEXT("%u", i), start));
        shared = open_file(TEXT("%u", i));
        finished = false;
        test_in_parallel(READERS + 1, append_or_read_tail);
        file_close(shared);
    }
}

/* ---- Several writers. ---- */

enum { WRITERS = 6, RECORDS = 40, RECORD = 300 };

static void write_stripes(unsigned id)
{
    for (uint32_t stripe = id; stripe < WRITERS * RECORDS; stripe += WRITERS)
        write_pattern(shared, 1, stripe * RECORD, RECORD);
}

TEST(concurrency, writers_share_sectors_and_holes, .options = "-seed=3", .threaded = true)
{
    for (unsigned presized = 0; presized < 2; presized++) {
        CHECK_OK(fs_create(ROOT, TEXT("%u", presized), presized ? WRITERS * RECORDS * RECORD : 0));
        shared = open_file(TEXT("%u", presized));
        test_in_parallel(WRITERS, write_stripes);
        file_close(shared);
        check_file(TEXT("%u", presized), 1, WRITERS * RECORDS * RECORD);
    }
}

static void grow_own_file(unsigned id)
{
    struct file *file = new_file(TEXT("%u", id));
    for (uint32_t offset = 0; offset < 100 * PIECE; offset += PIECE) {
        write_pattern(file, id, offset, PIECE);
        if (offset % (30 * PIECE) == id * PIECE)
            CHECK_OK(fs_sync(test_volume));
    }
    file_close(file);
    check_file(TEXT("%u", id), id, 100 * PIECE);
}

TEST(concurrency, files_grow_side_by_side, .options = "-seed=4 -write-behind=10", .threaded = true)
{
    test_in_parallel(WRITERS, grow_own_file);
    test_remount();
    for (unsigned id = 0; id < WRITERS; id++)
        check_file(TEXT("%u", id), id, 100 * PIECE);
}

/* ---- Names. ---- */

enum { RACERS = 4 };

static atomic_int made, removed;

static void fight_over_one_name(unsigned id)
{
    uint32_t state = test_seed * RACERS + id;
    for (unsigned step = 0; step < 800; step++) {
        if (step % 40 == 0)
            CHECK_OK(fs_sync(test_volume));
        unsigned choice = test_random(&state, 4);
        if (choice == 0)
            made += WON(fs_create(ROOT, "x", 100), -EEXIST);
        else if (choice == 1)
            made += WON(fs_mkdir(ROOT, "x"), -EEXIST);
        else if (choice == 2)
            removed += WON(fs_remove(ROOT, "x"), -ENOENT);
        else
            WON(try_open("x", OPEN_READ), -ENOENT);
    }
}

TEST(concurrency, one_name_has_one_owner, .options = "-seed=7", .disk_sectors = 2048,
     .threaded = true)
{
    uint32_t before = room_left();
    test_in_parallel(RACERS, fight_over_one_name);
    EXPECT(removed > 0, "the name was never removed");
    EXPECT(made - removed == (int)count_entries("/"),
           "a name was made %d times and removed %d "
           "times, yet its directory lists %u",
           (int)made, (int)removed, count_entries("/"));
    WON(fs_remove(ROOT, "x"), -ENOENT);
    expect_no_leak(before, "threads fought over one name");
}

static void create_or_remove_parent(unsigned id)
{
    if (id)
        made += WON(fs_create(ROOT, "d/f", 0), -ENOENT);
    else
        removed += WON(fs_remove(ROOT, "d"), -ENOTEMPTY);
}

TEST(concurrency, rmdir_races_create, .options = "-seed=9", .threaded = true)
{
    for (unsigned round = 0; round < 300; round++) {
        if (round % 50 == 0)
            CHECK_OK(fs_sync(test_volume));
        CHECK_OK(fs_mkdir(ROOT, "d"));
        made = removed = 0;
        test_in_parallel(2, create_or_remove_parent);
        EXPECT(made + removed == 1,
               "of removing a directory and making a file in it, exactly one should succeed, but "
               "%d did",
               made + removed);
        if (made) {
            CHECK_OK(fs_remove(ROOT, "d/f"));
            CHECK_OK(fs_remove(ROOT, "d"));
        }
    }
}

/* Each thread keeps its own files in directories that all share, and walks up as well as down. */
static void use_shared_tree(unsigned id)
{
    static const char *const places[] = {"", "a/", "a/b/", "a/b/../", "a/b/../../a/b/"};
    uint32_t state = test_seed * RACERS + id;
    for (unsigned round = 0; round < 25; round++) {
        const char *place = places[test_random(&state, 5)];
        const char *path = TEXT("%s%u-%u", place, id, round);
        uint32_t size = test_random(&state, 6000);
        make_file(path, id, size);
        CHECK_EQ(fs_remove(ROOT, "a/b"), -ENOTEMPTY);
        check_file(path, id, size);
        if (round % 5)
            CHECK_OK(fs_remove(ROOT, path));
    }
}

TEST(concurrency, crowd_shares_a_tree, .options = "-seed=15 -write-behind=10", .threaded = true)
{
    enum { CROWD = 8, KEPT_BY_EACH = 5, TREE = 3 };
    make_tree();
    test_in_parallel(CROWD, use_shared_tree);
    test_remount();
    CHECK_EQ(count_entries("/") + count_entries("a") + count_entries("a/b"),
             TREE + CROWD * KEPT_BY_EACH);
}
