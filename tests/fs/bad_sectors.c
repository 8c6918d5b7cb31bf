/* A sector that always fails costs the file that owns it, and nothing else. */
#include "filesys/fsck/fsck.h"
#include "tests/fs/helpers.h"

static sector_t index_of(const char *path)
{
    struct disk_inode inode;
    CHECK_OK(fs_peek_sector(test_volume, stat_path(path).number, &inode));
    return inode.pointers[DIRECT_POINTERS];
}

TEST(robustness, unwritable_sector_costs_only_its_file, NO_DAEMONS,
     .prints = "could not be written")
{
    struct file *file = new_file("a"), *other = new_file("b");
    write_pattern(file, 1, 0, sectors(8));
    write_pattern(other, 2, 0, sectors(8));
    sector_t bad = sector_of(file, 6);
    probe_break(PROBE_WRITE, bad);
    for (unsigned i = 0; i < 2 * SLOTS; i++) { /* Enough to fill the journal. */
        make_file(TEXT("%u", i), 3, 1);
        CHECK_OK(file_sync(other));
    }
    CHECK_EQ(file_sync(file), -EIO);
    CHECK_OK(file_sync(file));
    CHECK(sector_of(file, 6) != bad);
    file_close(file);
    file_close(other);
    test_remount();
    check_file("a", 1, sectors(8));
    check_file("b", 2, sectors(8));
    probe_restore();
}

TEST(robustness, unwritable_sector_is_not_handed_out_again, NO_DAEMONS, .disk_sectors = 512)
{
    struct file *file = new_file("a");
    write_pattern(file, 1, 0, SECTOR_SIZE);
    probe_break(PROBE_WRITE, sector_of(file, 0));
    make_file("b", 2, sectors(2 * SLOTS)); /* Eviction tries the write, with no commit. */
    unsigned failures = probe_caught();
    CHECK(failures > 0);
    file_close(file);
    CHECK_OK(fs_unlink(ROOT, "a"));

    file = new_file("c");
    for (uint32_t block = 0; try_write(file, 3, sectors(block), SECTOR_SIZE) > 0;)
        block++;
    CHECK_OK(file_sync(file));
    CHECK_EQ(fs_sync(test_volume), -EIO); /* It reports the earlier failure, once. */
    CHECK_EQ(probe_caught(), failures);
    CHECK_RANGE(fs_usage(test_volume).free_sectors, 1, 2);
    file_close(file);
    probe_restore();
}

static void find_owner(void *found, const char *fault)
{
    *(bool *)found |=
        strncmp(fault, "unreadable sector: /a: ", strlen("unreadable sector: /a: ")) == 0;
}

static void count_name(void *count, sector_t directory, const char *name, sector_t inode)
{
    (void)directory, (void)name, (void)inode;
    ++*(unsigned *)count;
}

static void ignore_sector(void *unused, sector_t owner, sector_t sector)
{
    (void)unused, (void)owner, (void)sector;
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
    CHECK_EQ(file_truncate(file, 0), -EIO);
    CHECK_OK(file_truncate(file, sectors(2)));
    probe_restore();
    write_pattern(file, 2, sectors(7), 1);
    check_pattern(file, ZEROS, 0, sectors(7));
    file_close(file);
}

TEST(robustness, unreadable_bitmap_leaves_the_other_groups_usable, .disk_sectors = 3 * 4096)
{
    test_remount();
    probe_break(PROBE_READ, FREEMAP_START);
    make_file("a", 1, sectors(8));
    CHECK(stat_path("a").number >= SECTORS_PER_GROUP);
    CHECK_OK(fs_unlink(ROOT, "a"));
    CHECK_OK(fs_sync(test_volume));
    probe_restore();
    test_remount();
}

TEST(robustness, bad_overwrites_are_moved_even_from_a_full_journal, NO_DAEMONS, .disk_sectors = 512)
{
    enum { FILES = 40, BLOCKS = 6 };
    for (unsigned i = 0; i < FILES; i++)
        make_file(TEXT("%u", i), 1, 0);
    make_file("a", 1, sectors(DIRECT_END + BLOCKS));
    CHECK_OK(fs_sync(test_volume));
    struct file *file = open_file("a");
    /* Each block fails in its turn, and the journal fills before the next one does. */
    for (uint32_t block = DIRECT_END; block < DIRECT_END + BLOCKS; block++) {
        probe_break(PROBE_WRITE, sector_of(file, block));
        write_pattern(file, 2, sectors(block), SECTOR_SIZE);
        for (unsigned i = 0; i < FILES; i++) {
            struct inode *inode = lookup(TEXT("%u", i));
            CHECK_OK(inode_set_attributes(inode, SET_UID, &(struct fs_stat){.uid = block}));
            inode_close(inode);
        }
        CHECK_EQ(file_sync(file), -EIO);
    }
    file_close(file);
    test_remount();
    file = open_file("a");
    check_pattern(file, 2, sectors(DIRECT_END), sectors(BLOCKS));
    file_close(file);
    probe_restore();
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
