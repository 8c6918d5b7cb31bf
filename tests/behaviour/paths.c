/* Paths and working directories. */
#include "tests/behaviour/helpers.h"

TEST(directories, many_paths_lead_to_one_file)
{
    make_tree();
    int file = resolve(ROOT, "a/b/f");
    EXPECT(file > 0, "a/b/f should have an inode number above 0");
    CHECK_EQ(resolve(ROOT, "//a///b/f"), file);
    CHECK_EQ(resolve(ROOT, "./a/./b/../b/f"), file);
    CHECK_EQ(resolve(ROOT, "/../../a/b/../../a/b/f"), file);
    CHECK_EQ(resolve(ROOT, "a/b/"), stat_path("a/b").number);
    CHECK_EQ(resolve(ROOT, "a/b/.."), stat_path("a").number);
    CHECK_EQ(resolve(ROOT, ""), -ENOENT);
    CHECK_EQ(resolve(ROOT, "x/../a"), -ENOENT);
    CHECK_EQ(resolve(ROOT, "a/b/f/"), -ENOTDIR);
    CHECK_EQ(resolve(ROOT, "a/b/f/."), -ENOTDIR);
    CHECK_EQ(resolve(ROOT, "a/b/f/.."), -ENOTDIR);
}

TEST(directories, dots_cannot_be_made_or_removed)
{
    CHECK_OK(fs_mkdir(ROOT, "a/"));
    CHECK_EQ(fs_mkdir(ROOT, "a/."), -EEXIST);
    CHECK_EQ(fs_create(ROOT, "a/..", 0), -EEXIST);
    CHECK_EQ(fs_create(ROOT, "", 0), -ENOENT);
    CHECK_REFUSED(fs_create(ROOT, "f/", 0));
    CHECK_REFUSED(fs_remove(ROOT, "a/."));
    CHECK_REFUSED(fs_remove(ROOT, "a/.."));
    CHECK_REFUSED(fs_remove(ROOT, "/"));
    CHECK_EQ(fs_mkdir(ROOT, "/"), -EEXIST);
    CHECK_EQ(count_entries("/"), 1);
    CHECK_OK(fs_remove(ROOT, "a/"));
}

TEST(directories, relative_paths_start_at_the_working_directory)
{
    make_tree();
    struct inode *cwd = inode_reopen(ROOT);
    CHECK_OK(fs_chdir(&cwd, "a"));
    CHECK_OK(fs_chdir(&cwd, "b"));
    CHECK_EQ(fs_chdir(&cwd, "f"), -ENOTDIR);
    CHECK_EQ(fs_chdir(&cwd, "a"), -ENOENT);
    CHECK_EQ(resolve(cwd, "f"), stat_path("a/b/f").number);
    CHECK_EQ(resolve(cwd, "/a"), stat_path("a").number);
    CHECK_OK(fs_create(cwd, "../g", 0));
    EXPECT(exists("a/g"), "making ../g from /a/b should make /a/g");

    char path[16];
    CHECK_EQ(fs_path_of(cwd, path, 4), -ERANGE);
    CHECK_EQ(fs_path_of(cwd, path, 5), 4);
    CHECK_TEXT(path, "/a/b");
    CHECK_EQ(fs_path_of(ROOT, path, sizeof path), 1);
    CHECK_TEXT(path, "/");
    inode_close(cwd);
}

TEST(directories, removed_directory_is_a_dead_end)
{
    make_sized_file("f", 1, 10);
    CHECK_OK(fs_mkdir(ROOT, "d"));
    struct file *open = open_directory("d");
    struct inode *cwd = file_inode(open);
    CHECK_OK(fs_remove(ROOT, "d"));
    CHECK_EQ(resolve(cwd, "."), -ENOENT);
    CHECK_EQ(resolve(cwd, ".."), -ENOENT);
    CHECK_EQ(fs_create(cwd, "x", 0), -ENOENT);
    CHECK_EQ(fs_mkdir(cwd, "x"), -ENOENT);
    CHECK_EQ(resolve(cwd, "/f"), stat_path("f").number);
    CHECK_EQ(fs_remove(cwd, "x"), -ENOENT);
    struct fs_entry entry;
    CHECK_EQ(file_readdir(open, &entry), 0);
    file_close(open);
}

TEST(directories, paths_may_be_long_and_deep)
{
    enum { DEPTH = 40, NAME = 24 };
    static char path[DEPTH * (NAME + 1) + sizeof "/f"];
    for (unsigned depth = 0; depth < DEPTH; depth++) {
        snprintf(path + strlen(path), NAME + 2, "/%s", long_name(depth, NAME));
        CHECK_OK(fs_mkdir(ROOT, path));
    }
    snprintf(path + strlen(path), sizeof "/f", "/f");
    make_sized_file(path, 1, 100);
    test_remount();
    check_file(path, 1, 100);
    static char longest[4096];
    snprintf((char *)memset(longest, '/', sizeof longest) + sizeof longest - sizeof path,
             sizeof path, "%s", path);
    check_file(longest, 1, 100);
    for (char *slash; (slash = strrchr(path, '/')); *slash = '\0')
        CHECK_OK(fs_remove(ROOT, path));
    CHECK_EQ(count_entries("/"), 0);
}
