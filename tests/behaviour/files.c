/* What even the simplest file system does: files of a fixed size, in the root. */
#include "tests/behaviour/helpers.h"

static void find_fixed_files(void)
{
    CHECK_EQ(count_entries("/"), 2);
    check_file("b", 2, 20 * KIB);
    check_file("zeros", ZEROS, 3000);
}

TEST(persistence, fixed_files_last, .second_boot = find_fixed_files)
{
    make_sized_file("a", 1, 3000);
    make_sized_file("b", 2, 20 * KIB);
    CHECK_EQ(fs_create(ROOT, "a", 0), -EEXIST);
    CHECK_OK(fs_remove(ROOT, "a"));
    CHECK_EQ(fs_remove(ROOT, "a"), -ENOENT);
    CHECK_OK(fs_create(ROOT, "zeros", 3000));
}

TEST(robustness, forbidden_transfers_are_refused)
{
    make_sized_file("a", 1, 100);
    struct file *reader, *writer;
    char byte = 'x';
    CHECK_OK(file_open(ROOT, "a", OPEN_READ, &reader));
    CHECK_OK(file_open(ROOT, "a", OPEN_WRITE, &writer));
    CHECK_EQ(file_write(reader, &byte, 1), -EBADF);
    CHECK_EQ(file_read(writer, &byte, 1), -EBADF);
    file_deny_write(reader);
    CHECK_EQ(file_write(writer, &byte, 1), -ETXTBSY);
    check_pattern(reader, 1, 0, 100);
    file_close(reader);
    CHECK_EQ(file_write(writer, &byte, 1), 1);
    file_close(writer);
}

TEST(robustness, blank_disk_is_not_mounted, .disk_sectors = 2048)
{
    static uint32_t zeros[SECTOR_SIZE / 4];
    test_unmount();
    for (sector_t sector = 0; sector < test_disk->sector_count; sector++)
        CHECK_OK(block_write(test_disk, sector, zeros));
    CHECK_EQ(fs_mount(test_disk, &test_options, &test_volume), -EMEDIUMTYPE);
    CHECK_OK(fs_format(test_disk, 1));
}
