/* What a second boot finds on the disk. */
#include "tests/fs/helpers.h"

enum { SPARSE_END = 1024 * MIB + 77 };

static const struct fs_stat attributes = {.mode = 04711,
                                          .uid = 70000,
                                          .gid = 12,
                                          .accessed = {-1, 2},
                                          .modified = {1LL << 33, 999999999}};

static void find_every_kind(void)
{
    CHECK_EQ(count_entries("/"), 5);
    check_file("d/e/plain", 1, 100 * KIB);
    check_file("soft", 1, 100 * KIB);
    CHECK_EQ(stat_path("hard").number, stat_path("d/e/plain").number);
    CHECK_EQ(stat_path("d/e/..").number, stat_path("d").number);
    CHECK_EQ(stat_path("device").type, TYPE_CHAR_DEVICE);
    CHECK_EQ(stat_path("device").device, 0x103);
    CHECK_EQ(try_open("device", OPEN_READ), -ENXIO);

    struct file *sparse = open_file("sparse");
    check_pattern(sparse, ZEROS, SPARSE_END - 2000, 1000);
    check_pattern(sparse, 2, SPARSE_END - 1000, 1000);
    struct fs_stat found = stat_file(sparse);
    file_close(sparse);
    CHECK_EQ(found.size, SPARSE_END);
    CHECK_EQ(found.mode, attributes.mode);
    CHECK_EQ(found.uid, attributes.uid);
    CHECK_EQ(found.gid, attributes.gid);
    CHECK_EQ(found.accessed.seconds, attributes.accessed.seconds);
    CHECK_EQ(found.modified.seconds, attributes.modified.seconds);
    CHECK_EQ(found.modified.nanoseconds, attributes.modified.nanoseconds);
}

TEST(persistence, every_kind_of_object, .second_boot = find_every_kind)
{
    CHECK_OK(fs_mkdir(ROOT, "d"));
    CHECK_OK(fs_mkdir(ROOT, "d/e"));
    make_file("d/e/plain", 1, 100 * KIB);
    struct inode *plain = lookup("d/e/plain");
    CHECK_OK(fs_link(ROOT, "hard", plain));
    inode_close(plain);
    CHECK_OK(fs_symlink(ROOT, "soft", "d/e/plain"));
    struct fs_template device = {.type = TYPE_CHAR_DEVICE, .device = 0x103};
    CHECK_OK(fs_make(ROOT, "device", &device, NULL));

    struct file *sparse = new_file("sparse");
    write_pattern(sparse, 2, SPARSE_END - 1000, 1000);
    unsigned fields = SET_MODE | SET_UID | SET_GID | SET_ACCESSED | SET_MODIFIED;
    CHECK_OK(inode_set_attributes(file_inode(sparse), fields, &attributes));
    file_close(sparse);
}

static void find_a(void)
{
    check_file("a", 1, 5000);
}

TEST(persistence, shutdown_saves_open_files, .second_boot = find_a)
{
    struct file *file = new_file("a");
    write_pattern(file, 1, 0, 5000);
    CHECK_OK(fs_shutdown(test_volume));
    CHECK_EQ(try_write(file, 2, 0, 1), -EROFS);
    test_cut_power();
}

TEST(persistence, fsync_saves_an_overwrite, .second_boot = find_a)
{
    make_file("a", 2, 5000);
    CHECK_OK(fs_sync(test_volume));
    struct file *file = open_file("a");
    write_pattern(file, 1, 0, 5000);
    CHECK_OK(file_sync(file));
    test_cut_power();
}

TEST(recovery, write_behind_commits, .second_boot = find_a, .options = "-write-behind=100",
     .exact = true)
{
    make_file("a", 1, 5000);
    uint32_t commits = fs_counters(test_volume).commits;
    CHECK_OK(fs_create(ROOT, "b", 0));
    for (unsigned naps = 0; fs_counters(test_volume).commits == commits;)
        EXPECT(be_patient(&naps), "write-behind should commit a change with no sync, but did not");
    test_cut_power();
}

static void find_empty_volume(void)
{
    CHECK_EQ(count_entries("/"), 0);
    CHECK_EQ(free_sectors(), test_disk->sector_count - overhead_sectors());
}

TEST(persistence, deleted_open_file_is_freed_at_boot, .second_boot = find_empty_volume)
{
    for (unsigned i = 0; i < 3; i++) {
        write_pattern(new_file("a"), 1, 0, 200 * KIB);
        CHECK_OK(fs_unlink(ROOT, "a"));
    }
    CHECK_OK(fs_sync(test_volume));
    test_cut_power();
}
