/* linked.c: each block of a file points to the next, and the free blocks form one more such list.
   Any free block will do, so no space is stranded and no file is ever copied.  But only a block
   knows where the next one is, so each costs a command, and a seek has to walk the list. */
#include <errno.h>
#include <string.h>

#include "utils/run/experiments/native/flat.h"

enum { PAYLOAD = SECTOR_SIZE - sizeof(sector_t) };

struct block {
    sector_t next; /* Meaningless in the last block of a list. */
    uint8_t data[PAYLOAD];
};

/* Finds block INDEX, from the nearest known place that is not past it. */
static sector_t locate(const struct flat_entry *file, uint32_t index)
{
    struct flat_cursor at = flat.cursors[file - flat.directory];
    if (index == (file->size - 1) / PAYLOAD)
        return file->last;
    if (!at.sector || at.index > index)
        at = (struct flat_cursor){0, file->first};
    for (; at.index < index; at.index++) {
        struct block block;
        flat_read(at.sector, 1, &block);
        at.sector = block.next;
    }
    return at.sector;
}

static void read_bytes(struct flat_entry *file, uint32_t offset, uint8_t *data, uint32_t size)
{
    sector_t sector = locate(file, offset / PAYLOAD);
    for (uint32_t done = 0; done < size;) {
        struct block block;
        flat_read(sector, 1, &block);
        uint32_t skip = (offset + done) % PAYLOAD, part = smaller(size - done, PAYLOAD - skip);
        memcpy(data + done, block.data + skip, part);
        flat.cursors[file - flat.directory] =
            (struct flat_cursor){(offset + done) / PAYLOAD, sector};
        done += part;
        sector = block.next;
    }
}

static int write_bytes(struct flat_entry *file, uint32_t offset, uint8_t *data, uint32_t size)
{
    uint32_t held = divide_up(file->size, PAYLOAD), end = divide_up(offset + size, PAYLOAD);
    if (end > held + flat.header.free_count)
        return -ENOSPC;
    /* A write that begins a new block starts from the one before, which has to point to it. */
    uint32_t index = held ? smaller(offset / PAYLOAD, held - 1) : 0;
    if (held == 0)
        file->first = flat.header.first_free;
    sector_t sector = held ? locate(file, index) : file->first;
    for (uint32_t done = 0; index < end; index++) {
        struct block block;
        flat_read(sector, 1, &block);
        if (index >= held) { /* This block heads the free list, and is taken off it. */
            flat.header.first_free = block.next;
            flat.header.free_count--;
            file->last = sector;
        } else if (index == held - 1) {
            block.next = flat.header.first_free; /* Where the file goes on, if it does. */
        }
        uint32_t skip = offset + done - index * PAYLOAD;
        uint32_t part = smaller(size - done, PAYLOAD - skip);
        memcpy(block.data + skip, data + done, part);
        flat_write(sector, 1, &block);
        flat.cursors[file - flat.directory] = (struct flat_cursor){index, sector};
        done += part;
        sector = block.next;
    }
    return 0;
}

/* Puts the whole file in front of the free list, by changing one pointer. */
static void release(struct flat_entry *file)
{
    struct block last = {.next = flat.header.first_free};
    flat.header.first_free = file->first;
    flat.header.free_count += divide_up(file->size, PAYLOAD);
    flat_write(file->last, 1, &last);
}

static void format(void)
{
    flat.header.first_free = FLAT_DIRECTORY_END;
    flat.header.free_count = flat.header.sector_count - FLAT_DIRECTORY_END;
    for (sector_t sector = FLAT_DIRECTORY_END; sector < flat.header.sector_count; sector++)
        flat_write(sector, 1, &(struct block){.next = sector + 1});
}

int linked_mount(struct block_device *disk, bool format_first, const struct store **store)
{
    static const struct flat_method method = {format, NULL, read_bytes, write_bytes, release};
    *store = flat_mount(&method, disk, format_first);
    return 0;
}
