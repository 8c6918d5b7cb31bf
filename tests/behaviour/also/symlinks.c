/* Symbolic links, which a course may add to the project. */
#include <stdatomic.h>

#include "tests/behaviour/helpers.h"

/* It leads to a/b/f, and is longer than a sector. */
static char long_target[1001];

static void make_tree_and_target(void)
{
    make_tree();
    memset(long_target, '/', sizeof long_target);
    memcpy(long_target + sizeof long_target - sizeof "a/b/f", "a/b/f", sizeof "a/b/f");
}

/* Returns false if there is no such name. */
static bool has_long_link(const char *path)
{
    struct inode *link;
    char text[sizeof long_target + 1] = {0};
    if (!WON(fs_lookup(ROOT, path, false, &link), -ENOENT))
        return false;
    CHECK_EQ(inode_read_link(link, text, sizeof text), sizeof long_target - 1);
    EXPECT(strcmp(text, long_target) == 0, "the link %s does not hold its target", path);
    inode_close(link);
    return true;
}

/* Requirement symlinks.1. */
TEST(directories, symbolic_links_lead_on_or_loop)
{
    make_tree_and_target();
    CHECK_OK(fs_symlink(ROOT, "a/near", "b"));
    CHECK_OK(fs_symlink(ROOT, "a/b/far", long_target));
    CHECK_OK(fs_symlink(ROOT, "loop", "loop/x"));
    CHECK_OK(fs_symlink(ROOT, "0", "a/near/.."));
    CHECK_OK(fs_symlink(ROOT, "broken", "nothing"));
    CHECK_EQ(fs_symlink(ROOT, "broken", "a"), -EEXIST);
    for (unsigned i = 1; i < 7; i++)
        CHECK_OK(fs_symlink(ROOT, TEXT("%u", i), TEXT("%u", i - 1)));
    test_remount();
    CHECK(has_long_link("a/near/far"));
    check_file("a/near/far", 1, 100);
    CHECK_EQ(resolve(ROOT, "6"), resolve(ROOT, "a"));
    CHECK_EQ(resolve(ROOT, "loop"), -ELOOP);
    CHECK_EQ(resolve(ROOT, "broken"), -ENOENT);
    CHECK_EQ(stat_path("broken").type, TYPE_SYMLINK);
    CHECK_EQ(inode_read_link(ROOT, long_target, 1), -EINVAL);
    CHECK_OK(fs_remove(ROOT, "a/near"));
    check_file("a/b/f", 1, 100);
}

static atomic_int links;

static void make_follow_or_remove(unsigned id)
{
    for (unsigned round = 0; round < 60; round++, test_yield()) {
        if (id < 2)
            links += WON(fs_symlink(ROOT, "link", long_target), -EEXIST);
        else if (id == 2)
            links -= WON(fs_remove(ROOT, "link"), -ENOENT);
        else if (has_long_link("link"))
            WON(try_open("link", OPEN_READ), -ENOENT);
    }
}

/* Requirement symlinks.2. */
TEST(concurrency, symbolic_link_is_never_seen_half_made, .options = "-seed=8", .threaded = true)
{
    make_tree_and_target();
    test_in_parallel(5, make_follow_or_remove);
    CHECK_EQ(links, has_long_link("link"));
}

/* Requirement symlinks.3. */
TEST(robustness, refused_symbolic_link_leaves_nothing, .disk_sectors = 2048)
{
    make_tree_and_target();
    uint32_t before = room_left();
    for (unsigned spare = 0; spare < 8; spare++) {
        CHECK_OK(fs_mkdir(ROOT, "d"));
        make_file("spare", 1, sectors(spare));
        struct file *filler = new_file("filler");
        grow_until_full(filler);
        remove_and_sync("spare");
        for (unsigned i = 0; i < 10; i++) {
            bool is_made = WON(fs_symlink(ROOT, TEXT("d/%u", i), long_target), -ENOSPC);
            CHECK_EQ(has_long_link(TEXT("d/%u", i)), is_made);
        }
        for (unsigned i = 0; i < 10; i++)
            WON(fs_remove(ROOT, TEXT("d/%u", i)), -ENOENT);
        file_close(filler);
        CHECK_OK(fs_remove(ROOT, "filler"));
        remove_and_sync("d");
    }
    expect_no_leak(before, "symbolic links were made on a disk that was nearly full");
}
