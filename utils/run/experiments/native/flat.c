#include "utils/run/experiments/native/flat.h"

#include <assert.h>
#include <errno.h>
#include <string.h>

enum {
    ENTRIES_PER_SECTOR = SECTOR_SIZE / sizeof(struct flat_entry),
    DIRECTORY_SECTORS = FLAT_DIRECTORY_END - FLAT_DIRECTORY_START,
};

_Static_assert(sizeof(struct flat_header) == SECTOR_SIZE, "the header is one sector");
_Static_assert(FLAT_FILES == DIRECTORY_SECTORS * ENTRIES_PER_SECTOR, "the entries fill their room");

struct flat flat;

static void move_run(bool write, sector_t first, uint32_t count, uint8_t *data)
{
    const struct block_ops *ops = flat.disk->ops;
    for (uint32_t done = 0; done < count; done += BLOCK_RUN_MAX) {
        void *buffers[BLOCK_RUN_MAX];
        unsigned run = smaller(count - done, BLOCK_RUN_MAX);
        for (size_t i = 0; i < run; i++)
            buffers[i] = data + (done + i) * SECTOR_SIZE;
        int err = (write ? ops->write : ops->read)(flat.disk, first + done, run, buffers);
        assert(!err);
    }
}

void flat_read(sector_t first, uint32_t count, void *data)
{
    move_run(false, first, count, data);
}

void flat_write(sector_t first, uint32_t count, void *data)
{
    move_run(true, first, count, data);
}

/* The empty name finds a free entry. */
static struct flat_entry *find(const char *name)
{
    for (struct flat_entry *entry = flat.directory; entry < flat.directory + FLAT_FILES; entry++)
        if (strcmp(entry->name, name) == 0)
            return entry;
    return NULL;
}

/* Writes ENTRY's sector, and the header too if sectors were taken or freed. */
static void save(const struct flat_entry *entry, uint32_t old_free_count)
{
    size_t index = (size_t)(entry - flat.directory) / ENTRIES_PER_SECTOR;
    if (flat.header.free_count != old_free_count)
        flat_write(0, 1, &flat.header);
    flat_write(FLAT_DIRECTORY_START + index, 1, &flat.directory[index * ENTRIES_PER_SECTOR]);
}

static int create_file(const char *name)
{
    if (strlen(name) > FLAT_NAME_MAX)
        return -ENAMETOOLONG;
    if (find(name))
        return -EEXIST;
    struct flat_entry *entry = find("");
    if (!entry)
        return -ENOSPC;
    *entry = (struct flat_entry){0};
    memcpy(entry->name, name, strlen(name));
    save(entry, flat.header.free_count);
    return 0;
}

static int delete_file(const char *name)
{
    struct flat_entry *entry = find(name);
    if (!entry)
        return -ENOENT;
    uint32_t old_free_count = flat.header.free_count;
    if (entry->size > 0)
        flat.method->release(entry);
    *entry = (struct flat_entry){0};
    flat.cursors[entry - flat.directory] = (struct flat_cursor){0};
    save(entry, old_free_count);
    return 0;
}

static int read_file(const char *name, uint32_t offset, void *data, uint32_t size)
{
    struct flat_entry *entry = find(name);
    if (!entry)
        return -ENOENT;
    if (offset >= entry->size || size == 0)
        return 0;
    size = smaller(size, entry->size - offset);
    flat.method->read(entry, offset, data, size);
    return (int)size;
}

static int write_file(const char *name, uint32_t offset, void *data, uint32_t size)
{
    struct flat_entry *entry = find(name);
    if (!entry)
        return -ENOENT;
    if (offset > entry->size)
        return -EINVAL;
    if (size > flat.header.sector_count * SECTOR_SIZE)
        return -ENOSPC;
    uint32_t old_free_count = flat.header.free_count;
    int err = size ? flat.method->write(entry, offset, data, size) : 0;
    if (!err && offset + size > entry->size) {
        entry->size = offset + size;
        save(entry, old_free_count);
    }
    return err ? err : (int)size;
}

static int list(store_visitor *visit)
{
    for (struct flat_entry *entry = flat.directory; entry < flat.directory + FLAT_FILES; entry++)
        if (entry->name[0])
            visit(entry->name, entry->size);
    return 0;
}

static int free_sectors(void)
{
    return (int)flat.header.free_count;
}

static int settle(void)
{
    memset(flat.cursors, 0, sizeof flat.cursors);
    return 0;
}

const struct store *flat_mount(const struct flat_method *method, struct block_device *disk,
                               bool format)
{
    /* Everything is written through, so to unmount is only to settle. */
    static const struct store store = {create_file, delete_file,  read_file, write_file,
                                       list,        free_sectors, settle,    settle};
    flat = (struct flat){method, disk, .header.sector_count = disk->sector_count};
    if (format) {
        method->format();
        flat_write(FLAT_DIRECTORY_START, DIRECTORY_SECTORS, flat.directory);
        flat_write(0, 1, &flat.header);
    } else {
        flat_read(0, 1, &flat.header);
        flat_read(FLAT_DIRECTORY_START, DIRECTORY_SECTORS, flat.directory);
        if (method->load)
            method->load();
    }
    return &store;
}
