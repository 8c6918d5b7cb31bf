#include "tests/fs/helpers.h"

#include "filesys/base/arithmetic.h"

uint32_t free_sectors(void)
{
    CHECK_OK(fs_sync(test_volume));
    return fs_usage(test_volume).free_sectors;
}

uint32_t overhead_sectors(void)
{
    sector_t size = test_disk->sector_count, first_sealed = SECTORS_PER_GROUP - 32;
    uint32_t in_last_group = larger(size % SECTORS_PER_GROUP, first_sealed) - first_sealed;
    return inode_number(ROOT) + 1 + size / SECTORS_PER_GROUP * 32 + in_last_group;
}

/* The last sectors go to a second file of direct blocks, which needs no index sector for them. */
void fill_disk(uint32_t spare)
{
    struct file *filler = new_file("filler"), *plug = new_file("plug");
    uint32_t size = 0;
    int written;
    while ((written = try_write(filler, 0, size, sectors(32))) > 0)
        size += (uint32_t)written;
    CHECK_EQ(written, -ENOSPC);
    while (free_sectors() < spare) {
        size -= SECTOR_SIZE;
        CHECK_OK(file_truncate(filler, size));
    }
    write_pattern(plug, 0, 0, sectors(free_sectors() - spare));
    file_close(filler);
    file_close(plug);
    CHECK_EQ(free_sectors(), spare);
}

sector_t sector_of(struct file *file, uint32_t block)
{
    union {
        struct disk_inode inode;
        struct disk_index index;
    } copy;
    CHECK_RANGE(block, 0, SINGLE_END - 1);
    CHECK_OK(fs_peek_sector(test_volume, inode_number(file_inode(file)), &copy));
    if (block < DIRECT_END)
        return copy.inode.pointers[block];
    block -= DIRECT_END;
    sector_t index = copy.inode.pointers[DIRECT_POINTERS + block / POINTERS_PER_INDEX];
    CHECK_OK(fs_peek_sector(test_volume, index, &copy));
    return copy.index.pointers[block % POINTERS_PER_INDEX] % (1U << POINTER_BITS); /* No seal. */
}

bool peek_misses(sector_t sector)
{
    uint32_t bytes[SECTOR_SIZE / sizeof(uint32_t)];
    unsigned before = probe_sectors(PROBE_READ);
    CHECK_OK(fs_peek_sector(test_volume, sector, bytes));
    return probe_sectors(PROBE_READ) != before;
}

void start_cold(void)
{
    CHECK_OK(fs_drop_cache(test_volume));
    probe_reset();
}

void reformat(sector_t sector_count)
{
    static uint32_t volumes_made; /* Each has its own identifier, which is the same on every run. */
    if (test_volume)
        test_unmount();
    test_disk->sector_count = sector_count;
    CHECK_OK(fs_format(test_disk, test_seed + ++volumes_made));
    test_mount();
}
