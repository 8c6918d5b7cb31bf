/* Running out of space, and volumes of awkward sizes. */
#include "tests/fs/helpers.h"

#define SMALL_DISK .disk_sectors = VOLUME_MIN_SECTORS

TEST(robustness, full_disk_refuses_and_recovers, SMALL_DISK)
{
    make_file("spare", 1, sectors(3));
    fill_disk(0);
    for (unsigned i = 0; i < 500; i++)
        CHECK_EQ(i % 2 ? fs_create(ROOT, TEXT("%u", i), 0) : fs_mkdir(ROOT, TEXT("%u", i)),
                 -ENOSPC);
    CHECK_EQ(count_entries("/"), 3);

    struct file *file = open_file("spare");
    write_pattern(file, 2, 0, sectors(3)); /* Overwriting needs no space. */
    file_close(file);
    CHECK_OK(fs_unlink(ROOT, "spare"));
    file = new_file("a"); /* With no sync between: the space must be found all the same. */
    CHECK_EQ(try_write(file, 3, 0, sectors(4)), sectors(3));
    CHECK_EQ(try_write(file, 3, sectors(3), 1), -ENOSPC);
    file_close(file);
    check_file("a", 3, sectors(3));
}

TEST(robustness, no_room_for_an_index, SMALL_DISK)
{
    const uint32_t first_blocks[] = {DIRECT_END, SINGLE_END, DOUBLE_END};
    struct file *file = new_file("a");
    for (uint32_t spare = 0; spare <= 4; spare++) {
        fill_disk(spare);
        for (uint32_t depth = 1; depth <= 3; depth++) {
            uint32_t offset = sectors(first_blocks[depth - 1]);
            bool fits = spare > depth;
            CHECK_EQ(try_write(file, 1, offset, 1), fits ? 1 : -ENOSPC);
            CHECK_EQ(stat_file(file).size, fits ? offset + 1 : 0);
            CHECK_EQ(free_sectors(), fits ? spare - depth - 1 : spare);
            CHECK_OK(file_truncate(file, 0));
        }
        CHECK_OK(fs_unlink(ROOT, "filler"));
        CHECK_OK(fs_unlink(ROOT, "plug"));
    }
    file_close(file);
}

TEST(robustness, no_room_for_a_name, SMALL_DISK)
{
    char path[2 + NAME_LENGTH_MAX + 1] = "d/";
    memset(path + 2, 'n', NAME_LENGTH_MAX);
    CHECK_OK(fs_mkdir(ROOT, "d"));
    CHECK_OK(fs_create(ROOT, path, 0));
    path[2] = 'm'; /* A second name this long does not fit in the inode. */
    make_file("f", 1, 10);
    fill_disk(1);
    CHECK_EQ(fs_create(ROOT, path, 0), -ENOSPC);
    CHECK_EQ(fs_mkdir(ROOT, path), -ENOSPC);
    CHECK_EQ(fs_symlink(ROOT, "s", "target"), -ENOSPC);
    CHECK_EQ(free_sectors(), 1);

    CHECK_OK(fs_create(ROOT, "last", 0));
    struct inode *file = lookup("f");
    CHECK_EQ(fs_link(ROOT, path, file), -ENOSPC);
    inode_close(file);
    CHECK_EQ(fs_rename(ROOT, "f", ROOT, path, true), -ENOSPC);
    CHECK_EQ(stat_path("f").links, 1);
    CHECK_EQ(count_entries("d"), 1);
}

TEST(robustness, chain_fills_the_disk_and_is_deleted, .disk_sectors = 1024)
{
    uint32_t before = free_sectors(), depth = 0;
    struct inode *cwd = inode_reopen(ROOT);
    for (; fs_create(cwd, "f", 0) == 0 && fs_mkdir(cwd, "d") == 0; depth++)
        CHECK_OK(fs_chdir(&cwd, "d"));
    CHECK_EQ(depth, before / 2);
    CHECK_EQ(fs_unlink(cwd, "f"), before % 2 ? 0 : -ENOENT);
    while (depth-- > 0) {
        CHECK_OK(fs_chdir(&cwd, ".."));
        CHECK_OK(fs_rmdir(cwd, "d"));
        CHECK_OK(fs_unlink(cwd, "f"));
    }
    inode_close(cwd);
    CHECK_EQ(free_sectors(), before);
}

static void churn_at_the_brim(unsigned id)
{
    for (unsigned round = 0; round < 20; round++) {
        make_file(TEXT("%u", id), id + round, sectors(4));
        check_file(TEXT("%u", id), id + round, sectors(4));
        CHECK_OK(fs_unlink(ROOT, TEXT("%u", id)));
    }
}

TEST(robustness, freed_space_is_found_again, SMALL_DISK, .options = "-seed=13", .threaded = true)
{
    fill_disk(4 * 5);
    test_in_parallel(4, churn_at_the_brim);
    CHECK_EQ(free_sectors(), 4 * 5);
}

static void scribble(sector_t count)
{
    static _Alignas(4) uint8_t rubbish[SECTOR_SIZE];
    void *buffers[BLOCK_RUN_MAX];
    for (unsigned i = 0; i < BLOCK_RUN_MAX; i++)
        buffers[i] = rubbish;
    for (sector_t first = 0; first < count; first += BLOCK_RUN_MAX) {
        pattern_fill(rubbish, test_seed, sectors(first), SECTOR_SIZE);
        unsigned run = count - first < BLOCK_RUN_MAX ? count - first : BLOCK_RUN_MAX;
        CHECK_OK(test_disk->ops->write(test_disk, first, run, buffers));
    }
}

/* The probe fails any command that passes the end. */
static void format_and_fill(sector_t size)
{
    test_unmount();
    test_disk->sector_count = size;
    scribble(size);
    reformat(size);
    CHECK_EQ(count_entries("/"), 0);
    CHECK_EQ(fs_usage(test_volume).total_sectors, size);
    uint32_t used = overhead_sectors();
    CHECK_EQ(used + free_sectors(), size);
    fill_disk(0);
    CHECK_EQ(used + 2 + stat_path("filler").sectors + stat_path("plug").sectors, size);
    test_unmount();
    test_fsck();
    test_mount();
}

TEST(robustness, sizes_around_one_map_sector, .disk_sectors = 4097)
{
    for (sector_t size = 4095; size <= 4097; size++)
        format_and_fill(size);
}

TEST(robustness, size_just_short_of_four_map_sectors, .disk_sectors = 16383)
{
    format_and_fill(16383);
}

TEST(robustness, size_limits_hold)
{
    CHECK_RANGE(inode_number(ROOT), 1, 4096 * 5 / 100); /* The journal, and what lies before it. */
    sector_t size = test_disk->sector_count;
    test_unmount();
    test_disk->sector_count = VOLUME_MIN_SECTORS - 1;
    CHECK_EQ(fs_format(test_disk, 1), -EINVAL);
    test_disk->sector_count = size - 1; /* As if the image had been cut short. */
    CHECK_EQ(fs_mount(test_disk, &test_options, &test_volume), -ECORRUPT);
    test_disk->sector_count = size;
}
