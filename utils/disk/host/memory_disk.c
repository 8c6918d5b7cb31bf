#include "utils/disk/host/memory_disk.h"

#include <assert.h>
#include <string.h>

static uint8_t *locate(struct block_device *block, sector_t first, unsigned count)
{
    assert(count > 0 && count <= BLOCK_RUN_MAX);
    assert((uint64_t)first + count <= block->sector_count);
    return ((struct memory_disk *)block)->bytes + (size_t)first * SECTOR_SIZE;
}

static int read_run(struct block_device *block, sector_t first, unsigned count,
                    void *const buffers[])
{
    const uint8_t *bytes = locate(block, first, count);
    for (size_t i = 0; i < count; i++)
        memcpy(buffers[i], bytes + i * SECTOR_SIZE, SECTOR_SIZE);
    return 0;
}

static int write_run(struct block_device *block, sector_t first, unsigned count,
                     void *const buffers[])
{
    uint8_t *bytes = locate(block, first, count);
    for (size_t i = 0; i < count; i++)
        memcpy(bytes + i * SECTOR_SIZE, buffers[i], SECTOR_SIZE);
    return 0;
}

static int flush(struct block_device *block)
{
    return 0;
}

void memory_disk_init(struct memory_disk *disk, void *bytes, sector_t sector_count)
{
    static const struct block_ops ops = {read_run, write_run, flush};
    *disk = (struct memory_disk){{&ops, sector_count}, bytes};
}
