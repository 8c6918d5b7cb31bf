/* Paths, working directories and links. */
#include "tests/fs/helpers.h"

static int resolve(struct inode *at, const char *path)
{
    struct fs_stat stat;
    int err = fs_stat(at, path, true, &stat);
    return err ? err : (int)stat.number;
}

static void make_tree(void)
{
    CHECK_OK(fs_mkdir(ROOT, "a"));
    CHECK_OK(fs_mkdir(ROOT, "a/b"));
    make_file("a/b/f", 1, 100);
}

TEST(directories, many_paths_lead_to_one_file)
{
    make_tree();
    int file = resolve(ROOT, "a/b/f");
    CHECK(file > 0);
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
    CHECK(fs_create(ROOT, "f/", 0) < 0);
    CHECK(fs_remove(ROOT, "a/.") < 0);
    CHECK(fs_remove(ROOT, "a/..") < 0);
    CHECK(fs_rename(ROOT, "a/.", ROOT, "b", true) < 0);
    CHECK(fs_rename(ROOT, "a", ROOT, "a/..", true) < 0);
    CHECK_EQ(count_entries("/"), 1);
    CHECK_OK(fs_rmdir(ROOT, "a/"));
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
    CHECK(exists("a/g"));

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
    make_file("f", 1, 10);
    uint32_t before = free_sectors();
    CHECK_OK(fs_mkdir(ROOT, "d"));
    struct file *open = open_directory("d");
    struct inode *cwd = file_inode(open);
    CHECK_OK(fs_rmdir(ROOT, "d"));
    CHECK_EQ(resolve(cwd, "."), -ENOENT);
    CHECK_EQ(resolve(cwd, ".."), -ENOENT);
    CHECK_EQ(fs_create(cwd, "x", 0), -ENOENT);
    CHECK_EQ(fs_mkdir(cwd, "x"), -ENOENT);
    CHECK_EQ(fs_rename(ROOT, "f", cwd, "x", true), -ENOENT);
    CHECK_EQ(resolve(cwd, "/f"), stat_path("f").number);
    struct fs_entry entry;
    CHECK_EQ(file_readdir(open, &entry), 0);
    file_close(open);
    CHECK_EQ(free_sectors(), before);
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
