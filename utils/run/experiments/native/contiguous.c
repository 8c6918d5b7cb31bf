/* contiguous.c: a file is one run of sectors, and a bitmap tells the free ones.
   Any byte is one command away.  But a file that cannot grow where it lies has to be copied, and
   is refused if no gap is long enough, however many sectors are free. */
#include <errno.h>
#include <string.h>

#include "utils/run/experiments/native/flat.h"

enum { BITMAP_START = FLAT_DIRECTORY_END, BITS_PER_SECTOR = SECTOR_SIZE * 8 };

static uint8_t run[FLAT_SECTORS_MAX * SECTOR_SIZE]; /* Sectors on their way to or from the disk. */

static uint32_t bitmap_sectors(void)
{
    return divide_up(flat.header.sector_count, BITS_PER_SECTOR);
}

static bool is_free(sector_t sector)
{
    return sector < flat.header.sector_count && !(flat.bitmap[sector / 8] >> sector % 8 & 1);
}

/* Makes the free sectors of a run used, or the used ones free.  COUNT is at least 1. */
static void flip(sector_t first, uint32_t count)
{
    for (sector_t sector = first; sector < first + count; sector++) {
        flat.header.free_count += is_free(sector) ? -1 : 1;
        flat.bitmap[sector / 8] ^= 1U << sector % 8;
    }
    size_t low = first / BITS_PER_SECTOR, high = (first + count - 1) / BITS_PER_SECTOR;
    flat_write(BITMAP_START + low, high - low + 1, flat.bitmap + low * SECTOR_SIZE);
}

/* The free sectors from FIRST on, counted no further than LIMIT. */
static uint32_t gap_at(sector_t first, uint32_t limit)
{
    uint32_t length = 0;
    while (length < limit && is_free(first + length))
        length++;
    return length;
}

/* First fit.  Returns 0 if no gap is long enough. */
static sector_t find_gap(uint32_t count)
{
    for (sector_t first = 0; first < flat.header.sector_count; first++) {
        uint32_t length = gap_at(first, count);
        if (length == count)
            return first;
        first += length;
    }
    return 0;
}

static void release(struct flat_entry *file)
{
    flip(file->first, divide_up(file->size, SECTOR_SIZE));
}

static int grow(struct flat_entry *file, uint32_t count)
{
    uint32_t held = divide_up(file->size, SECTOR_SIZE);
    if (count <= held)
        return 0;
    if (held > 0 && gap_at(file->last + 1, count - held) == count - held) {
        file->last = file->first + count - 1;
        flip(file->first + held, count - held);
        return 0;
    }
    sector_t gap = find_gap(count);
    if (!gap)
        return -ENOSPC;
    flip(gap, count);
    if (held > 0) {
        flat_read(file->first, held, run);
        flat_write(gap, held, run);
        release(file);
    }
    file->first = gap;
    file->last = gap + count - 1;
    return 0;
}

static void read_bytes(struct flat_entry *file, uint32_t offset, uint8_t *data, uint32_t size)
{
    uint32_t skip = offset % SECTOR_SIZE;
    flat_read(file->first + offset / SECTOR_SIZE, divide_up(skip + size, SECTOR_SIZE), run);
    memcpy(data, run + skip, size);
}

static int write_bytes(struct flat_entry *file, uint32_t offset, uint8_t *data, uint32_t size)
{
    uint32_t end = offset + size, skip = offset % SECTOR_SIZE;
    uint32_t count = divide_up(skip + size, SECTOR_SIZE);
    int err = grow(file, divide_up(end, SECTOR_SIZE));
    if (err)
        return err;
    sector_t first = file->first + offset / SECTOR_SIZE;
    /* A sector at either end may hold bytes that must stay. */
    if (skip > 0)
        flat_read(first, 1, run);
    if (end % SECTOR_SIZE > 0 && end < file->size && (count > 1 || skip == 0))
        flat_read(first + count - 1, 1, run + (size_t)(count - 1) * SECTOR_SIZE);
    memcpy(run + skip, data, size);
    flat_write(first, count, run);
    return 0;
}

static void format(void)
{
    flat.header.free_count = flat.header.sector_count;
    flat_write(BITMAP_START, bitmap_sectors(), flat.bitmap);
    flip(0, BITMAP_START + bitmap_sectors());
}

static void load(void)
{
    flat_read(BITMAP_START, bitmap_sectors(), flat.bitmap);
}

int contiguous_mount(struct block_device *disk, bool format_first, const struct store **store)
{
    static const struct flat_method method = {format, load, read_bytes, write_bytes, release};
    *store = flat_mount(&method, disk, format_first);
    return 0;
}
