#include "utils/disk/repair/flipped_bits.h"

#include <stdio.h>
#include <string.h>

#include "filesys/base/arithmetic.h"
#include "filesys/format/seal.h"

enum { SECTOR_BITS = 8 * SECTOR_SIZE, CHECKSUM_BITS = 32, NO_BIT = -1 };

static void flip(void *data, int bit)
{
    ((uint8_t *)data)[bit / 8] ^= 1U << bit % 8;
}

/* Returns the one bit whose flip would explain why the checksum is wrong, or NO_BIT. */
static int locate(const union sector_bytes *data, sector_t sector, uint32_t volume_id)
{
    union sector_bytes sealed = *data;
    seal_stamp(&sealed, sector, volume_id);
    uint32_t difference = sealed.seal.checksum ^ data->seal.checksum;
    if (count_ones(difference) == 1)
        return __builtin_ctz(difference); /* The flip is in the checksum itself. */

    /* A CRC is linear, so the difference depends on the bit alone.  For the last bit it is the
       polynomial, and each bit before that goes through one more step of the division. */
    uint32_t expected = CRC_POLYNOMIAL;
    for (int bit = SECTOR_BITS - 1; difference != 0 && bit >= CHECKSUM_BITS; bit--) {
        if (difference == expected)
            return bit;
        expected = expected & 1 ? (expected >> 1) ^ CRC_POLYNOMIAL : expected >> 1;
    }
    return NO_BIT;
}

/* Mends DATA, and returns the bit that it flipped, if that makes it a sealed sector with MAGIC. */
static int correct_as(union sector_bytes *data, uint32_t magic, sector_t sector, uint32_t volume_id)
{
    int bit = count_ones(data->seal.magic ^ magic) <= 1 ? locate(data, sector, volume_id) : NO_BIT;
    if (bit == NO_BIT)
        return NO_BIT;
    flip(data, bit);
    if (data->seal.magic == magic)
        return bit;
    flip(data, bit);
    return NO_BIT;
}

/* The superblock's checksum starts from the identifier in it, so a flip there counts twice, and has
   to be found by trial. */
static int correct_superblock(union sector_bytes *data)
{
    int first = 8 * offsetof(struct disk_super, volume_id);
    for (int bit = first; bit < first + 32; bit++) {
        flip(data, bit);
        if (seal_is_intact(data, SUPER_MAGIC, SUPER_SECTOR, data->super.volume_id))
            return bit;
        flip(data, bit);
    }
    return correct_as(data, SUPER_MAGIC, SUPER_SECTOR, data->super.volume_id);
}

static int correct(const struct correcting_device *device, union sector_bytes *data,
                   sector_t sector)
{
    static const uint32_t magics[] = {INODE_MAGIC, NODE_MAGIC, JOURNAL_MAGIC};
    if (sector == SUPER_SECTOR)
        return correct_superblock(data);
    int bit = NO_BIT;
    for (size_t i = 0; i < sizeof magics / sizeof *magics && bit == NO_BIT; i++)
        bit = correct_as(data, magics[i], sector, device->volume_id);
    return bit;
}

static int read_and_correct(struct block_device *block, sector_t first, unsigned count,
                            void *const buffers[])
{
    struct correcting_device *device = (struct correcting_device *)block;
    int err = device->disk->ops->read(device->disk, first, count, buffers);
    for (unsigned i = 0; i < count && !err; i++) {
        union sector_bytes data; /* A buffer need not be as well aligned as this is. */
        int bit = correct(device, memcpy(&data, buffers[i], SECTOR_SIZE), first + i);
        if (bit == NO_BIT)
            continue;
        flip(buffers[i], bit);
        char fault[64];
        snprintf(fault, sizeof fault, "flipped bit: sector %u, byte %d, bit %d", first + i, bit / 8,
                 bit % 8);
        err = block_write(device->disk, first + i, buffers[i]);
        if (!err)
            device->report(device->context, fault);
    }
    return err;
}

static int pass_write(struct block_device *block, sector_t first, unsigned count,
                      void *const buffers[])
{
    struct block_device *disk = ((struct correcting_device *)block)->disk;
    return disk->ops->write(disk, first, count, buffers);
}

static int pass_flush(struct block_device *block)
{
    struct block_device *disk = ((struct correcting_device *)block)->disk;
    return disk->ops->flush(disk);
}

void correcting_device_init(struct correcting_device *device, struct block_device *disk,
                            fsck_reporter *report, void *context)
{
    static const struct block_ops ops = {read_and_correct, pass_write, pass_flush};
    *device = (struct correcting_device){{&ops, disk->sector_count}, disk, 0, report, context};
}

bool superblock_has_flipped_bit(struct block_device *disk)
{
    union sector_bytes data;
    return disk->sector_count > 0 && block_read(disk, SUPER_SECTOR, &data) == 0 &&
           correct_superblock(&data) != NO_BIT;
}
