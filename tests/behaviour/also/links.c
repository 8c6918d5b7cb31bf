/* fs_link(), which a course may add to the project. */
#include "tests/behaviour/helpers.h"

static struct inode *target;

/* Requirement links.1. */
TEST(directories, file_lives_while_it_has_a_name)
{
    make_tree();
    target = lookup("a/b/f");
    CHECK_OK(fs_link(ROOT, "g", target));
    CHECK_EQ(fs_link(ROOT, "a", target), -EEXIST);
    CHECK_EQ(fs_link(ROOT, "h", ROOT), -EPERM);
    inode_close(target);
    test_remount();
    CHECK_EQ(resolve(ROOT, "g"), resolve(ROOT, "a/b/f"));
    CHECK_EQ(stat_path("g").links, 2);
    remove_and_sync("a/b/f");
    make_file("other", 2, 3000);
    check_file("g", 1, 100);

    struct file *file = open_file("g");
    CHECK_OK(fs_remove(ROOT, "g"));
    CHECK_EQ(stat_file(file).links, 0);
    CHECK_EQ(fs_link(ROOT, "g", file_inode(file)), -ENOENT);
    check_pattern(file, 1, 0, 100);
    file_close(file);
}

/* Thread 0 removes the file's first name.  The others each try to give it one, in a directory of
   their own, so that no directory's lock keeps them apart.  Only thread 1 keeps its name. */
static void link_or_remove(unsigned id)
{
    const char *name = TEXT("%u/f", id);
    bool has_name = id == 0 || WON(fs_link(ROOT, name, target), -ENOENT);
    if (has_name && id != 1)
        CHECK_OK(fs_remove(ROOT, name));
}

/* Requirement links.2. */
TEST(concurrency, links_are_made_and_removed_at_once, .options = "-seed=7", .threaded = true,
     .disk_sectors = 2048)
{
    for (unsigned id = 0; id < 4; id++)
        CHECK_OK(fs_mkdir(ROOT, TEXT("%u", id)));
    for (unsigned round = 0; round < 80; round++) {
        make_file("0/f", 1, 600);
        struct file *file = open_file("0/f");
        target = file_inode(file);
        test_in_parallel(4, link_or_remove);
        CHECK_EQ(stat_file(file).links, exists("1/f"));
        file_close(file);
        CHECK_OK(fs_sync(test_volume));
        if (exists("1/f")) {
            make_file("other", 2, 600);
            check_file("1/f", 1, 600);
            CHECK_OK(fs_remove(ROOT, "1/f"));
            CHECK_OK(fs_remove(ROOT, "other"));
        }
    }
}

/* Requirement links.3. */
TEST(robustness, refused_link_is_not_counted, .disk_sectors = 2048)
{
    enum { NAMES = 100 };
    uint32_t before = room_left(), made = 0;
    CHECK_OK(fs_mkdir(ROOT, "d"));
    struct file *file = new_file("f");
    grow_until_full(file);
    for (unsigned i = 0; i < NAMES; i++)
        made += WON(fs_link(ROOT, TEXT("d/%u", i), file_inode(file)), -ENOSPC);
    CHECK_EQ(stat_file(file).links, 1 + made);
    CHECK_EQ(count_entries("d"), made);
    file_close(file);
    CHECK_OK(fs_remove(ROOT, "f"));
    for (unsigned i = 0; i < NAMES; i++)
        WON(fs_remove(ROOT, TEXT("d/%u", i)), -ENOENT);
    CHECK_OK(fs_remove(ROOT, "d"));
    expect_no_leak(before, "a file's last name was removed");
}
