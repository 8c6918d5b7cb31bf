/* Renaming. */
#include "tests/fs/helpers.h"

static int move(const char *from, const char *to)
{
    return fs_rename(ROOT, from, ROOT, to, true);
}

TEST(directories, rename_keeps_the_file)
{
    CHECK_OK(fs_mkdir(ROOT, "d"));
    struct file *file = new_file("a");
    CHECK_OK(move("a", "b"));
    CHECK_OK(move("b", "d/c"));
    write_pattern(file, 1, 0, 1000);
    CHECK_OK(fs_link(ROOT, "twin", file_inode(file)));
    file_close(file);
    CHECK_OK(move("d/c", "d/c"));
    CHECK_OK(move("twin", "d/c")); /* Two names of one file: POSIX says to do nothing. */
    EXPECT(!exists("a") && !exists("b") && exists("twin"),
           "after the renames, only the last name should be left");
    check_file("d/c", 1, 1000);
}

TEST(directories, rename_replaces_and_frees)
{
    make_file("new", 1, 1000);
    uint32_t before = free_sectors();
    make_file("old", 2, 9000);
    struct file *old = open_file("old");
    CHECK_EQ(fs_rename(ROOT, "new", ROOT, "old", false), -EEXIST);
    CHECK_OK(move("new", "old"));
    check_file("old", 1, 1000);
    check_pattern(old, 2, 0, 9000);
    file_close(old);
    CHECK_EQ(count_entries("/"), 1);
    CHECK_EQ(free_sectors(), before);
}

TEST(directories, rename_moves_a_directory_and_its_dots)
{
    const char *directories[] = {"p", "p/d", "q", "q/empty"};
    for (unsigned i = 0; i < 4; i++)
        CHECK_OK(fs_mkdir(ROOT, directories[i]));
    make_file("p/d/f", 1, 10);
    CHECK_OK(move("p/d", "q/d"));
    CHECK_EQ(stat_path("q/d/..").number, stat_path("q").number);
    CHECK_EQ(stat_path("p").links, 2);
    CHECK_EQ(stat_path("q").links, 4);
    CHECK_OK(move("q/d", "q/empty"));
    CHECK_EQ(stat_path("q").links, 3);
    CHECK_OK(move("q/empty", "p"));
    CHECK_EQ(stat_path("q").links, 2);
    CHECK_EQ(stat_path("/").links, 4);
    check_file("p/f", 1, 10);
}

TEST(directories, rename_refuses_loops_and_mismatches)
{
    const char *directories[] = {"p", "p/q", "p/q/r", "empty"};
    for (unsigned i = 0; i < 4; i++)
        CHECK_OK(fs_mkdir(ROOT, directories[i]));
    make_file("f", 1, 10);
    CHECK_EQ(move("p", "p/q/r/s"), -EINVAL);
    CHECK_EQ(move("p", "p/s"), -EINVAL);
    CHECK_EQ(move("p/q/r", "p"), -ENOTEMPTY);
    CHECK_EQ(move("p/q/r", "p/q"), -ENOTEMPTY);
    CHECK_EQ(move("empty", "p"), -ENOTEMPTY);
    CHECK_EQ(move("f", "empty"), -EISDIR);
    CHECK_EQ(move("empty", "f"), -ENOTDIR);
    CHECK_EQ(move("x", "y"), -ENOENT);
    CHECK_EQ(move("f", "x/y"), -ENOENT);
    CHECK_REFUSED(move("/", "empty"));
    EXPECT(exists("p/q/r") && exists("empty") && exists("f"),
           "a rename that is refused should change nothing");
}
