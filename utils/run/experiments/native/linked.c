/* linked.c: each block of a file points to the next, and the free blocks form one more such list.
   Any free block will do, so no space is stranded and no file is ever copied.  But only a block
   knows where the next one is, so each costs a command, and a seek has to walk the list. */
#include <string.h>

#include "filesys/base/error.h"
#include "utils/run/experiments/native/flat.h"

enum { PAYLOAD = SECTOR_SIZE - sizeof(sector_t) };

struct block {
    sector_t next; /* Meaningless in the last block of a list. */
    uint8_t data[PAYLOAD];
};

static int read_block(struct flat *fs, sector_t sector, struct block *block)
{
    return sector < FLAT_DIRECTORY_END ? -ECORRUPT : flat_read(fs, sector, 1, block);
}

/* Finds block INDEX, from the nearest known place that is not past it. */
static int locate(struct flat *fs, const struct flat_entry *file, uint32_t index, sector_t *sector)
{
    struct flat_cursor at = fs->cursors[file - fs->directory];
    if (index == (file->size - 1) / PAYLOAD)
        at = (struct flat_cursor){index, file->last};
    else if (!at.sector || at.index > index)
        at = (struct flat_cursor){0, file->first};
    for (; at.index < index; at.index++) {
        struct block block;
        int err = read_block(fs, at.sector, &block);
        if (err)
            return err;
        at.sector = block.next;
    }
    *sector = at.sector;
    return 0;
}

static int read_bytes(struct flat *fs, struct flat_entry *file, uint32_t offset, uint8_t *data,
                      uint32_t size)
{
    sector_t sector = 0;
    int err = locate(fs, file, offset / PAYLOAD, &sector);
    for (uint32_t done = 0; !err && done < size;) {
        struct block block;
        if ((err = read_block(fs, sector, &block)) != 0)
            break;
        uint32_t skip = (offset + done) % PAYLOAD, part = smaller(size - done, PAYLOAD - skip);
        memcpy(data + done, block.data + skip, part);
        fs->cursors[file - fs->directory] = (struct flat_cursor){(offset + done) / PAYLOAD, sector};
        done += part;
        sector = block.next;
    }
    return err;
}

/* Reads block INDEX, at SECTOR, for rewriting.  One past the file's HELD blocks is the head of the
   free list, and is taken off it. */
static int claim_block(struct flat *fs, struct flat_entry *file, uint32_t index, uint32_t held,
                       sector_t sector, struct block *block)
{
    int err = read_block(fs, sector, block);
    if (err)
        return err;
    if (index >= held) {
        fs->header.first_free = block->next;
        fs->header.free_count--;
        file->last = sector;
    } else if (index == held - 1) {
        block->next = fs->header.first_free; /* Where the file goes on, if it does. */
    }
    return 0;
}

static int write_bytes(struct flat *fs, struct flat_entry *file, uint32_t offset, uint8_t *data,
                       uint32_t size)
{
    uint32_t held = divide_up(file->size, PAYLOAD), end = divide_up(offset + size, PAYLOAD);
    if (end > held + fs->header.free_count)
        return -ENOSPC;
    /* A write that begins a new block starts from the one before, which has to point to it. */
    uint32_t index = held ? smaller(offset / PAYLOAD, held - 1) : 0;
    sector_t sector = fs->header.first_free;
    int err = 0;
    if (held)
        err = locate(fs, file, index, &sector);
    else
        file->first = sector;
    for (uint32_t done = 0; !err && index < end; index++) {
        struct block block;
        if ((err = claim_block(fs, file, index, held, sector, &block)) != 0)
            break;
        uint32_t skip = offset + done - index * PAYLOAD;
        uint32_t part = smaller(size - done, PAYLOAD - skip);
        memcpy(block.data + skip, data + done, part);
        err = flat_write(fs, sector, 1, &block);
        fs->cursors[file - fs->directory] = (struct flat_cursor){index, sector};
        done += part;
        sector = block.next;
    }
    return err;
}

/* Puts the whole file in front of the free list, by changing one pointer. */
static int release(struct flat *fs, struct flat_entry *file)
{
    struct block last = {.next = fs->header.first_free};
    fs->header.first_free = file->first;
    fs->header.free_count += divide_up(file->size, PAYLOAD);
    return flat_write(fs, file->last, 1, &last);
}

static int format(struct flat *fs)
{
    fs->header.first_free = FLAT_DIRECTORY_END;
    fs->header.free_count = fs->header.sector_count - FLAT_DIRECTORY_END;
    int err = 0;
    for (sector_t sector = FLAT_DIRECTORY_END; !err && sector < fs->header.sector_count; sector++)
        err = flat_write(fs, sector, 1, &(struct block){.next = sector + 1});
    return err;
}

int linked_mount(struct block_device *disk, bool format_first, struct store **store)
{
    static const struct flat_method method = {format, NULL, read_bytes, write_bytes, release};
    return flat_mount(&method, disk, format_first, store);
}
