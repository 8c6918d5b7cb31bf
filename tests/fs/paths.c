/* Links, and the longest paths. */
#include "tests/fs/helpers.h"

TEST(directories, rename_refuses_dots_and_dead_ends)
{
    make_tree();
    CHECK_REFUSED(fs_rename(ROOT, "a/.", ROOT, "b", true));
    CHECK_REFUSED(fs_rename(ROOT, "a", ROOT, "a/..", true));
    CHECK_OK(fs_mkdir(ROOT, "d"));
    struct inode *removed = lookup("d");
    CHECK_OK(fs_rmdir(ROOT, "d"));
    CHECK_EQ(fs_rename(ROOT, "a", removed, "x", true), -ENOENT);
    inode_close(removed);
    CHECK_EQ(count_entries("/"), 1);
}

TEST(directories, longest_path_resolves)
{
    static char path[PATH_LENGTH_MAX + 2];
    make_file("f", 1, 10);
    memset(path, '/', PATH_LENGTH_MAX);
    path[PATH_LENGTH_MAX] = 'f';
    CHECK_EQ(resolve(ROOT, path), -ENAMETOOLONG);
    CHECK_EQ(fs_symlink(ROOT, "s", path), -ENAMETOOLONG);
    CHECK_EQ(resolve(ROOT, path + 1), stat_path("f").number);
    CHECK_OK(fs_symlink(ROOT, "s", path + 1));
    check_file("s", 1, 10);
}

TEST(directories, hard_links_share_one_file)
{
    make_tree();
    uint32_t before = free_sectors();
    struct inode *file = lookup("a/b/f");
    CHECK_OK(fs_link(ROOT, "g", file));
    CHECK_EQ(fs_link(ROOT, "g", file), -EEXIST);
    CHECK_EQ(fs_link(ROOT, "a/root", ROOT), -EPERM);
    inode_close(file);
    CHECK_EQ(stat_path("g").links, 2);
    CHECK_EQ(stat_path("g").number, stat_path("a/b/f").number);
    CHECK_OK(fs_unlink(ROOT, "a/b/f"));
    CHECK_EQ(free_sectors(), before);
    check_file("g", 1, 100);
    CHECK_OK(fs_unlink(ROOT, "g"));
    CHECK_EQ(free_sectors(), before + 2);
}

TEST(directories, symbolic_links_are_followed)
{
    make_tree();
    CHECK_OK(fs_symlink(ROOT, "a/near", "b/f"));
    CHECK_OK(fs_symlink(ROOT, "a/b/far", "/a/near"));
    CHECK_OK(fs_symlink(ROOT, "into", "a/b"));
    check_file("a/near", 1, 100);
    check_file("into/far", 1, 100);
    CHECK_EQ(resolve(ROOT, "into/.."), stat_path("a").number);
    CHECK_EQ(stat_path("into").type, TYPE_SYMLINK);
    CHECK_EQ(stat_path("into/").type, TYPE_DIRECTORY);

    char target[8] = "";
    struct inode *link = lookup("a/near");
    CHECK_EQ(inode_read_link(link, target, sizeof target), 3);
    CHECK_TEXT(target, "b/f");
    inode_close(link);
    CHECK_EQ(inode_read_link(ROOT, target, sizeof target), -EINVAL);
    CHECK_OK(fs_unlink(ROOT, "into"));
    check_file("a/b/f", 1, 100);
}

TEST(directories, bad_symbolic_links_are_errors)
{
    CHECK_OK(fs_symlink(ROOT, "dangling", "nowhere"));
    CHECK_OK(fs_symlink(ROOT, "ping", "pong"));
    CHECK_OK(fs_symlink(ROOT, "pong", "ping"));
    CHECK_OK(fs_symlink(ROOT, "longer", "longer/longer"));
    CHECK_EQ(resolve(ROOT, "dangling"), -ENOENT);
    CHECK_EQ(resolve(ROOT, "ping"), -ELOOP);
    CHECK_EQ(resolve(ROOT, "longer"), -ELOOP);
    CHECK_EQ(fs_mkdir(ROOT, "ping/x"), -ELOOP);
    CHECK_EQ(fs_mkdir(ROOT, "dangling"), -EEXIST);
    CHECK_EQ(fs_symlink(ROOT, "empty", ""), -ENOENT);
}
