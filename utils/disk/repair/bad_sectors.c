#include "utils/disk/repair/bad_sectors.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "filesys/base/retry.h"
#include "utils/disk/repair/flipped_bits.h"

struct stand_in *find_stand_in(const struct forgiving_device *device, sector_t sector)
{
    for (size_t i = 0; i < device->count; i++)
        if (device->stand_ins[i].sector == sector)
            return &device->stand_ins[i];
    return NULL;
}

int add_stand_in(struct forgiving_device *device, sector_t sector)
{
    if (find_stand_in(device, sector))
        return 0;
    if (device->count == BAD_SECTORS_MAX)
        return -E2BIG;
    if (!device->stand_ins &&
        !(device->stand_ins = calloc(BAD_SECTORS_MAX, sizeof(struct stand_in))))
        return -ENOMEM;
    struct stand_in *added = &device->stand_ins[device->count++];
    added->sector = sector;
    if (read_with_retries(device->disk, sector, &added->data))
        *added = (struct stand_in){sector, .is_lost = true};
    return 0;
}

static int read_sector(struct forgiving_device *device, sector_t sector, void *buffer)
{
    union sector_bytes data; /* A buffer need not be as well aligned as this is. */
    if (find_stand_in(device, sector) || read_with_retries(device->disk, sector, &data)) {
        if (add_stand_in(device, sector))
            return -EIO;
        data = find_stand_in(device, sector)->data;
    }
    int bit = correct_flipped_bit(&device->block, device->geometry, sector, &data);
    memcpy(buffer, &data, SECTOR_SIZE);
    if (bit == NO_BIT)
        return 0;
    char fault[64];
    snprintf(fault, sizeof fault, "flipped bit: sector %u, byte %d, bit %d", sector, bit / 8,
             bit % 8);
    int err = block_write(&device->block, sector, &data);
    if (!err)
        device->report(device->context, fault);
    return err;
}

static int read_or_stand_in(struct block_device *block, sector_t first, unsigned count,
                            void *const buffers[])
{
    int err = 0;
    for (unsigned i = 0; i < count && !err; i++)
        err = read_sector((struct forgiving_device *)block, first + i, buffers[i]);
    return err;
}

static int write_or_stand_in(struct block_device *block, sector_t first, unsigned count,
                             void *const buffers[])
{
    struct forgiving_device *device = (struct forgiving_device *)block;
    int err = 0;
    for (unsigned i = 0; i < count && !err; i++) {
        struct stand_in *stand_in = find_stand_in(device, first + i);
        if (stand_in) {
            memcpy(&stand_in->data, buffers[i], SECTOR_SIZE);
            stand_in->is_lost = false;
        }
        /* The sectors up to the root's cannot move, so their writes go to the disk too. */
        err = stand_in && first + i > device->geometry->data_start ? 0 : -EIO;
        for (unsigned attempt = 0; err && attempt < DISK_ATTEMPTS; attempt++)
            err = block_write(device->disk, first + i, buffers[i]);
    }
    return err;
}

static int pass_flush(struct block_device *block)
{
    struct block_device *disk = ((struct forgiving_device *)block)->disk;
    return disk->ops->flush(disk);
}

void forgiving_device_init(struct forgiving_device *device)
{
    static const struct block_ops ops = {read_or_stand_in, write_or_stand_in, pass_flush};
    device->block = (struct block_device){&ops, device->disk->sector_count};
}
