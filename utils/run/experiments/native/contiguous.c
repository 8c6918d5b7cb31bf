/* contiguous.c: a file is one run of sectors, and a bitmap tells the free ones.
   Any byte is one command away.  But a file that cannot grow where it lies has to be copied, and
   is refused if no gap is long enough, however many sectors are free. */
#include <stdlib.h>
#include <string.h>

#include "filesys/base/error.h"
#include "utils/run/experiments/native/flat.h"

enum { BITMAP_START = FLAT_DIRECTORY_END, BITS_PER_SECTOR = SECTOR_SIZE * 8 };

static uint32_t bitmap_sectors(const struct flat *fs)
{
    return divide_up(fs->header.sector_count, BITS_PER_SECTOR);
}

static bool is_free(const struct flat *fs, sector_t sector)
{
    return sector < fs->header.sector_count && !(fs->bitmap[sector / 8] >> sector % 8 & 1);
}

/* Makes the free sectors of a run used, or the used ones free.  COUNT is at least 1. */
static int flip(struct flat *fs, sector_t first, uint32_t count)
{
    for (sector_t sector = first; sector < first + count; sector++) {
        fs->header.free_count += is_free(fs, sector) ? -1 : 1;
        fs->bitmap[sector / 8] ^= 1U << sector % 8;
    }
    size_t low = first / BITS_PER_SECTOR, high = (first + count - 1) / BITS_PER_SECTOR;
    return flat_write(fs, BITMAP_START + low, high - low + 1, fs->bitmap + low * SECTOR_SIZE);
}

/* The free sectors from FIRST on, counted no further than LIMIT. */
static uint32_t gap_at(const struct flat *fs, sector_t first, uint32_t limit)
{
    uint32_t length = 0;
    while (length < limit && is_free(fs, first + length))
        length++;
    return length;
}

/* First fit.  Returns 0 if no gap is long enough. */
static sector_t find_gap(const struct flat *fs, uint32_t count)
{
    for (sector_t first = 0; first < fs->header.sector_count; first++) {
        uint32_t length = gap_at(fs, first, count);
        if (length == count)
            return first;
        first += length;
    }
    return 0;
}

static int copy_run(struct flat *fs, sector_t to, sector_t from, uint32_t count)
{
    void *data = malloc((size_t)count * SECTOR_SIZE);
    int err = data ? flat_read(fs, from, count, data) : -ENOMEM;
    if (!err)
        err = flat_write(fs, to, count, data);
    free(data);
    return err;
}

static int release(struct flat *fs, struct flat_entry *file)
{
    return flip(fs, file->first, divide_up(file->size, SECTOR_SIZE));
}

static int grow(struct flat *fs, struct flat_entry *file, uint32_t count)
{
    uint32_t held = divide_up(file->size, SECTOR_SIZE);
    if (count <= held)
        return 0;
    if (held > 0 && gap_at(fs, file->last + 1, count - held) == count - held) {
        file->last = file->first + count - 1;
        return flip(fs, file->first + held, count - held);
    }
    sector_t gap = find_gap(fs, count);
    int err = gap ? flip(fs, gap, count) : -ENOSPC;
    if (!err && held > 0)
        err = copy_run(fs, gap, file->first, held);
    if (!err && held > 0)
        err = release(fs, file);
    if (!err) {
        file->first = gap;
        file->last = gap + count - 1;
    }
    return err;
}

static int read_bytes(struct flat *fs, struct flat_entry *file, uint32_t offset, uint8_t *data,
                      uint32_t size)
{
    uint32_t skip = offset % SECTOR_SIZE, count = divide_up(skip + size, SECTOR_SIZE);
    uint8_t *run = malloc((size_t)count * SECTOR_SIZE);
    int err = run ? flat_read(fs, file->first + offset / SECTOR_SIZE, count, run) : -ENOMEM;
    if (!err)
        memcpy(data, run + skip, size);
    free(run);
    return err;
}

static int write_bytes(struct flat *fs, struct flat_entry *file, uint32_t offset, uint8_t *data,
                       uint32_t size)
{
    uint32_t end = offset + size, skip = offset % SECTOR_SIZE;
    uint32_t count = divide_up(skip + size, SECTOR_SIZE);
    uint8_t *run = calloc(count, SECTOR_SIZE);
    int err = run ? grow(fs, file, divide_up(end, SECTOR_SIZE)) : -ENOMEM;
    sector_t first = file->first + offset / SECTOR_SIZE;
    /* A sector at either end may hold bytes that must stay. */
    if (!err && skip > 0)
        err = flat_read(fs, first, 1, run);
    if (!err && end % SECTOR_SIZE > 0 && end < file->size && (count > 1 || skip == 0))
        err = flat_read(fs, first + count - 1, 1, run + (size_t)(count - 1) * SECTOR_SIZE);
    if (!err) {
        memcpy(run + skip, data, size);
        err = flat_write(fs, first, count, run);
    }
    free(run);
    return err;
}

static int format(struct flat *fs)
{
    fs->header.free_count = fs->header.sector_count;
    int err = flat_write(fs, BITMAP_START, bitmap_sectors(fs), fs->bitmap);
    return err ? err : flip(fs, 0, BITMAP_START + bitmap_sectors(fs));
}

static int load(struct flat *fs)
{
    return flat_read(fs, BITMAP_START, bitmap_sectors(fs), fs->bitmap);
}

int contiguous_mount(struct block_device *disk, bool format_first, struct store **store)
{
    static const struct flat_method method = {format, load, read_bytes, write_bytes, release};
    return flat_mount(&method, disk, format_first, store);
}
