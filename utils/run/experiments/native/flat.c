#include "utils/run/experiments/native/flat.h"

#include <stdlib.h>
#include <string.h>

#include "filesys/base/error.h"

enum {
    ENTRIES_PER_SECTOR = SECTOR_SIZE / sizeof(struct flat_entry),
    DIRECTORY_SECTORS = FLAT_DIRECTORY_END - FLAT_DIRECTORY_START,
};

_Static_assert(sizeof(struct flat_header) == SECTOR_SIZE, "the header is one sector");
_Static_assert(FLAT_FILES == DIRECTORY_SECTORS * ENTRIES_PER_SECTOR, "the entries fill their room");

static int move_run(struct block_device *disk, bool write, sector_t first, uint32_t count,
                    uint8_t *data)
{
    if (first > disk->sector_count || count > disk->sector_count - first)
        return -ECORRUPT;
    int err = 0;
    for (uint32_t done = 0; !err && done < count; done += BLOCK_RUN_MAX) {
        void *buffers[BLOCK_RUN_MAX];
        unsigned run = smaller(count - done, BLOCK_RUN_MAX);
        for (size_t i = 0; i < run; i++)
            buffers[i] = data + (done + i) * SECTOR_SIZE;
        err = (write ? disk->ops->write : disk->ops->read)(disk, first + done, run, buffers);
    }
    return err;
}

int flat_read(struct flat *fs, sector_t first, uint32_t count, void *data)
{
    return move_run(fs->disk, false, first, count, data);
}

int flat_write(struct flat *fs, sector_t first, uint32_t count, void *data)
{
    return move_run(fs->disk, true, first, count, data);
}

/* The empty name finds a free entry. */
static struct flat_entry *find(struct flat *fs, const char *name)
{
    for (struct flat_entry *entry = fs->directory; entry < fs->directory + FLAT_FILES; entry++)
        if (strcmp(entry->name, name) == 0)
            return entry;
    return NULL;
}

/* Writes ENTRY's sector, and the header too if sectors were taken or freed. */
static int save(struct flat *fs, const struct flat_entry *entry, uint32_t old_free_count)
{
    size_t index = (size_t)(entry - fs->directory) / ENTRIES_PER_SECTOR;
    int err = fs->header.free_count == old_free_count ? 0 : flat_write(fs, 0, 1, &fs->header);
    if (err)
        return err;
    return flat_write(fs, FLAT_DIRECTORY_START + index, 1,
                      &fs->directory[index * ENTRIES_PER_SECTOR]);
}

static int create_file(struct store *store, const char *name)
{
    struct flat *fs = (struct flat *)store;
    if (strlen(name) > STORE_NAME_MAX)
        return -ENAMETOOLONG;
    if (find(fs, name))
        return -EEXIST;
    struct flat_entry *entry = find(fs, "");
    if (!entry)
        return -ENOSPC;
    *entry = (struct flat_entry){0};
    memcpy(entry->name, name, strlen(name));
    return save(fs, entry, fs->header.free_count);
}

static int delete_file(struct store *store, const char *name)
{
    struct flat *fs = (struct flat *)store;
    struct flat_entry *entry = find(fs, name);
    if (!entry)
        return -ENOENT;
    uint32_t old_free_count = fs->header.free_count;
    int err = entry->size ? fs->method->release(fs, entry) : 0;
    if (err)
        return err;
    *entry = (struct flat_entry){0};
    fs->cursors[entry - fs->directory] = (struct flat_cursor){0};
    return save(fs, entry, old_free_count);
}

static int read_file(struct store *store, const char *name, uint32_t offset, void *data,
                     uint32_t size)
{
    struct flat *fs = (struct flat *)store;
    struct flat_entry *entry = find(fs, name);
    if (!entry)
        return -ENOENT;
    if (offset >= entry->size || size == 0)
        return 0;
    size = smaller(size, entry->size - offset);
    int err = fs->method->read(fs, entry, offset, data, size);
    return err ? err : (int)size;
}

static int write_file(struct store *store, const char *name, uint32_t offset, void *data,
                      uint32_t size)
{
    struct flat *fs = (struct flat *)store;
    struct flat_entry *entry = find(fs, name);
    if (!entry)
        return -ENOENT;
    if (offset > entry->size)
        return -EINVAL;
    if (size > fs->header.sector_count * SECTOR_SIZE)
        return -ENOSPC;
    uint32_t old_free_count = fs->header.free_count;
    int err = size ? fs->method->write(fs, entry, offset, data, size) : 0;
    if (!err && offset + size > entry->size) {
        entry->size = offset + size;
        err = save(fs, entry, old_free_count);
    }
    return err ? err : (int)size;
}

static int list(struct store *store, store_visitor *visit)
{
    struct flat *fs = (struct flat *)store;
    for (struct flat_entry *entry = fs->directory; entry < fs->directory + FLAT_FILES; entry++)
        if (entry->name[0])
            visit(entry->name, entry->size);
    return 0;
}

static int free_sectors(struct store *store)
{
    return (int)((struct flat *)store)->header.free_count;
}

static int settle(struct store *store)
{
    struct flat *fs = (struct flat *)store;
    memset(fs->cursors, 0, sizeof fs->cursors);
    return fs->disk->ops->flush(fs->disk);
}

static int unmount(struct store *store)
{
    int err = settle(store);
    free(store);
    return err;
}

static const struct store_ops flat_ops = {create_file, delete_file,  read_file, write_file,
                                          list,        free_sectors, settle,    unmount};

static int format_volume(struct flat *fs)
{
    fs->header.sector_count = fs->disk->sector_count;
    int err = fs->method->format(fs);
    if (!err)
        err = flat_write(fs, FLAT_DIRECTORY_START, DIRECTORY_SECTORS, fs->directory);
    return err ? err : flat_write(fs, 0, 1, &fs->header);
}

static int load_volume(struct flat *fs)
{
    int err = flat_read(fs, 0, 1, &fs->header);
    if (!err)
        err = flat_read(fs, FLAT_DIRECTORY_START, DIRECTORY_SECTORS, fs->directory);
    return err || !fs->method->load ? err : fs->method->load(fs);
}

int flat_mount(const struct flat_method *method, struct block_device *disk, bool format,
               struct store **store)
{
    struct flat *fs = calloc(1, sizeof *fs);
    if (!fs)
        return -ENOMEM;
    fs->store.ops = &flat_ops;
    fs->method = method;
    fs->disk = disk;
    int err = format ? format_volume(fs) : load_volume(fs);
    if (err)
        free(fs);
    else
        *store = &fs->store;
    return err;
}
