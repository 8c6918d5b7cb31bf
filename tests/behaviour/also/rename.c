/* fs_rename(), which a course may add to the project. */
#include <stdatomic.h>

#include "tests/behaviour/helpers.h"

static int move(const char *from, const char *to)
{
    return fs_rename(ROOT, from, ROOT, to, true);
}

/* Requirement rename.1. */
TEST(directories, names_move_and_replace)
{
    make_tree();
    make_file("g", 2, 3000);
    CHECK_OK(fs_mkdir(ROOT, "empty"));
    CHECK_EQ(fs_rename(ROOT, "g", ROOT, "a/b/f", false), -EEXIST);
    CHECK_EQ(move("nothing", "h"), -ENOENT);
    CHECK_EQ(move("g", "empty"), -EISDIR);
    CHECK_EQ(move("empty", "g"), -ENOTDIR);
    CHECK_EQ(move("empty", "a"), -ENOTEMPTY);
    CHECK_EQ(move("a", "a/b/c"), -EINVAL);
    CHECK_OK(move("g", "./g"));

    struct file *replaced = open_file("a/b/f");
    struct inode *b = lookup("a/b");
    CHECK_OK(fs_rename(ROOT, "g", b, "f", true));
    check_pattern(replaced, 1, 0, 100);
    CHECK_OK(move("a/b", "empty"));
    CHECK_EQ(resolve(b, ".."), resolve(ROOT, "/"));
    CHECK_EQ(resolve(b, "."), resolve(ROOT, "empty"));
    file_close(replaced);
    inode_close(b);
    test_remount();
    check_file("empty/f", 2, 3000);
    CHECK_EQ(count_entries("/"), 2);
    CHECK_EQ(count_entries("a"), 0);
}

static atomic_int winners;
static struct inode *sides[2];

/* With the directories already open, only the check for a loop can stop the second. */
static void move_into_the_other(unsigned id)
{
    winners += WON(fs_rename(ROOT, id ? "x" : "y", sides[id], id ? "x" : "y", false), -EINVAL);
}

/* Requirement rename.2. */
TEST(concurrency, crossed_renames_make_no_loop, .options = "-seed=8", .threaded = true)
{
    for (unsigned round = 0; round < 60; round++) {
        CHECK_OK(fs_mkdir(ROOT, "x"));
        CHECK_OK(fs_mkdir(ROOT, "y"));
        sides[0] = lookup("x");
        sides[1] = lookup("y");
        winners = 0;
        test_in_parallel(2, move_into_the_other);
        EXPECT(winners == 1, "of x to y/x and y to x/y, %d succeeded, and not 1", (int)winners);
        inode_close(sides[0]);
        inode_close(sides[1]);
        bool x_is_outer = exists("x");
        CHECK_OK(fs_remove(ROOT, x_is_outer ? "x/y" : "y/x"));
        CHECK_OK(fs_remove(ROOT, x_is_outer ? "x" : "y"));
    }
}

static void replace_or_read(unsigned id)
{
    for (unsigned round = 0; round < 60; round++) {
        if (id % 2) {
            make_file(TEXT("draft-%u", id), 1, 2000);
            CHECK_OK(move(TEXT("draft-%u", id), "d/current"));
        } else {
            check_file("d/current", 1, 2000);
        }
    }
}

/* Requirement rename.2. */
TEST(concurrency, replaced_name_is_never_missing, .options = "-seed=10", .threaded = true)
{
    CHECK_OK(fs_mkdir(ROOT, "d"));
    make_file("d/current", 1, 2000);
    test_in_parallel(4, replace_or_read);
}

/* Requirement rename.3. */
TEST(robustness, move_on_a_full_disk_loses_nothing, .disk_sectors = 2048)
{
    enum { FILES = 60 };
    uint32_t before = room_left();
    CHECK_OK(fs_mkdir(ROOT, "from"));
    CHECK_OK(fs_mkdir(ROOT, "to"));
    for (unsigned i = 0; i < FILES; i++)
        make_file(TEXT("from/%u", i), 1, 600 + i);
    struct file *filler = new_file("filler");
    grow_until_full(filler);
    file_close(filler);
    bool moved[FILES];
    for (unsigned i = 0; i < FILES; i++)
        moved[i] = WON(move(TEXT("from/%u", i), TEXT("to/%u", i)), -ENOSPC);
    remove_and_sync("filler");
    for (unsigned i = 0; i < FILES; i++) {
        const char *name = TEXT(moved[i] ? "to/%u" : "from/%u", i);
        check_file(name, 1, 600 + i);
        CHECK_OK(move(name, "last"));
    }
    CHECK_OK(fs_remove(ROOT, "last"));
    CHECK_OK(fs_remove(ROOT, "from"));
    CHECK_OK(fs_remove(ROOT, "to"));
    expect_no_leak(before, "files were moved on a full disk, and then over each other");
}
