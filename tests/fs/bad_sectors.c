/* A sector that cannot be read costs the file that owns it, and nothing else. */
#include "filesys/fsck/fsck.h"
#include "tests/fs/helpers.h"

static sector_t index_of(const char *path)
{
    struct disk_inode inode;
    CHECK_OK(fs_peek_sector(test_volume, stat_path(path).number, &inode));
    return inode.pointers[DIRECT_POINTERS];
}

static void find_owner(void *found, const char *fault)
{
    *(bool *)found |=
        strncmp(fault, "unreadable sector: /a: ", strlen("unreadable sector: /a: ")) == 0;
}

static void count_name(void *count, sector_t directory, const char *name, sector_t inode)
{
    ++*(unsigned *)count;
}

static void ignore_sector(void *unused, sector_t owner, sector_t sector, enum sector_kind kind)
{
}

TEST(robustness, fsck_names_the_owner_of_an_unreadable_sector)
{
    make_file("a", 1, sectors(8));
    CHECK_OK(fs_mkdir(ROOT, "d"));
    make_file("d/b", 2, 1);
    sector_t bad[] = {index_of("a"), stat_path("a").number};
    test_unmount();
    for (unsigned i = 0; i < 2; i++) {
        bool is_named = false;
        unsigned names = 0;
        probe_break(PROBE_READ, bad[i]);
        CHECK_EQ(fsck_check(test_disk, find_owner, &is_named, NULL), 1);
        CHECK(is_named);
        CHECK(fsck_survey(test_disk, &(struct fsck_surveyor){&names, count_name, ignore_sector}) >
              0);
        CHECK_EQ(names, 3);
    }
    probe_restore();
    test_mount();
}

TEST(robustness, removed_file_with_unreadable_index_does_not_stop_the_volume,
     .prints = "could not be freed")
{
    uint32_t free_before = free_sectors();
    make_file("a", 1, sectors(8));
    sector_t index = index_of("a");
    start_cold();
    probe_break(PROBE_READ, index);
    CHECK_OK(fs_unlink(ROOT, "a"));
    for (unsigned boot = 0; boot < 2; boot++) {
        make_file("b", 2, sectors(8));
        test_remount();
        check_file("b", 2, sectors(8));
        CHECK_OK(fs_unlink(ROOT, "b"));
    }
    probe_restore();
    test_remount();
    CHECK_EQ(free_sectors(), free_before);
}

TEST(robustness, half_truncated_file_does_not_show_its_old_bytes)
{
    make_file("a", 1, sectors(8));
    struct file *file = open_file("a");
    sector_t index = index_of("a");
    start_cold();
    probe_break(PROBE_READ, index);
    CHECK_OK(file_truncate(file, 0)); /* Its blocks cannot be freed, but its size is set. */
    CHECK_OK(file_truncate(file, sectors(2)));
    probe_restore();
    write_pattern(file, 2, sectors(7), 1);
    check_pattern(file, ZEROS, 0, sectors(7));
    file_close(file);
}

TEST(robustness, unreadable_bitmap_leaves_the_other_groups_usable, .disk_sectors = 3 * 4096)
{
    test_unmount();
    probe_break(PROBE_READ, FREEMAP_START); /* A large cache would read it with the superblock. */
    test_mount();
    make_file("a", 1, sectors(8));
    CHECK(stat_path("a").number >= SECTORS_PER_GROUP);
    CHECK_OK(fs_unlink(ROOT, "a"));
    CHECK_OK(fs_sync(test_volume));
    probe_restore();
    test_remount();
}

TEST(robustness, rename_over_an_unreadable_file_changes_nothing, NO_DAEMONS)
{
    make_file("a", 1, 100);
    make_file("b", 2, 100);
    sector_t victim = stat_path("b").number;
    start_cold();
    probe_break(PROBE_READ, victim);
    make_file("unrelated", 3, 100);
    CHECK_EQ(fs_rename(ROOT, "a", ROOT, "b", true), -EIO);
    CHECK_OK(fs_sync(test_volume));
    probe_restore();
    test_remount();
    check_file("a", 1, 100);
    check_file("b", 2, 100);
    check_file("unrelated", 3, 100);
}

TEST(robustness, names_can_be_removed_while_their_bitmap_is_unreadable)
{
    enum { NAMES = 120 };
    for (unsigned i = 0; i < NAMES; i++)
        make_file(TEXT("a name that is long %u", i), 1, 0);
    start_cold();
    probe_break(PROBE_READ, FREEMAP_START);
    for (unsigned i = 0; i < NAMES; i++)
        CHECK_OK(fs_unlink(ROOT, TEXT("a name that is long %u", i)));
    CHECK_OK(fs_sync(test_volume));
    probe_restore();
    test_remount();
}
