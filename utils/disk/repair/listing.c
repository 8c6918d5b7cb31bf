#include "utils/disk/repair/listing.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "filesys/format/records.h"

int array_make_room(void *array, size_t count, size_t item_size)
{
    if (count & (count - 1))
        return 0;
    void *larger = realloc(*(void **)array, (count ? 2 * count : 1) * item_size);
    if (larger)
        *(void **)array = larger;
    return larger ? 0 : -ENOMEM;
}

int listing_add(struct listing *listing, const struct geometry *geometry, const char *name,
                size_t length, sector_t inode, uint8_t type)
{
    char *copy = strndup(name, length);
    if (!copy || array_make_room(&listing->names, listing->count, sizeof *listing->names)) {
        free(copy);
        return -ENOMEM;
    }
    listing->names[listing->count++] =
        (struct listed){record_key(geometry, name, length), inode, type, copy};
    return 0;
}

struct reader {
    struct block_device *block;
    const struct geometry *geometry;
    struct listing *listing;
    sector_t directory;
    void *visited; /* Sector numbers, as a tree for tsearch(3). */
};

static int compare_addresses(const void *left, const void *right)
{
    return (left > right) - (left < right);
}

/* A node counts if it says that it is this directory's, whatever its checksum. */
static int read_node(struct reader *reader, sector_t sector, unsigned depth)
{
    struct listing *listing = reader->listing;
    void *mark = (void *)(uintptr_t)sector;
    if (!is_in_data_area(reader->geometry, sector) || depth > DIR_LEVEL_MAX ||
        tfind(mark, &reader->visited, compare_addresses))
        return 0;
    union sector_bytes data;
    int err = block_read(reader->block, sector, &data);
    if (err)
        return err;
    if (depth == 0)
        reader->directory = data.seal.magic == NODE_MAGIC ? data.node.directory : sector;
    if (sector != reader->directory) {
        if (data.seal.magic != NODE_MAGIC || data.node.directory != reader->directory)
            return 0;
        if (array_make_room(&listing->nodes, listing->node_count, sizeof sector))
            return -ENOMEM;
        listing->nodes[listing->node_count++] = sector;
    } else if (data.seal.magic != INODE_MAGIC || data.inode.type != TYPE_DIRECTORY) {
        return -ENOTDIR;
    }
    if (!tsearch(mark, &reader->visited, compare_addresses))
        return -ENOMEM;

    struct record_cursor cursor = records_of(&data);
    for (const struct disk_record *record; !err && (record = records_next(&cursor));) {
        if (record->name_length == 0)
            err = read_node(reader, record->sector, depth + 1);
        else if (record_is_name(reader->geometry, record) &&
                 record->sector != reader->geometry->data_start)
            err = listing_add(listing, reader->geometry, record->name, record->name_length,
                              record->sector, record->type);
    }
    return err;
}

int listing_read(struct block_device *block, const struct geometry *geometry, sector_t sector,
                 struct listing *listing)
{
    struct reader reader = {block, geometry, listing, NO_SECTOR, NULL};
    int err = read_node(&reader, sector, 0);
    while (reader.visited) /* A node of the tree begins with its key. */
        tdelete(*(void **)reader.visited, &reader.visited, compare_addresses);
    return err;
}

const struct listed *listing_find(const struct listing *listing, const char *name, size_t length)
{
    for (size_t i = 0; i < listing->count; i++)
        if (strlen(listing->names[i].name) == length &&
            !memcmp(listing->names[i].name, name, length))
            return &listing->names[i];
    return NULL;
}

static int compare_listed(const void *left, const void *right)
{
    const struct listed *a = left, *b = right;
    return a->key != b->key ? (a->key > b->key) - (a->key < b->key) : strcmp(a->name, b->name);
}

void listing_sort(struct listing *listing)
{
    if (listing->count == 0)
        return;
    struct listed *names = listing->names;
    qsort(names, listing->count, sizeof *names, compare_listed);
    size_t kept = 1;
    for (size_t i = 1; i < listing->count; i++) {
        const struct listed *last = &names[kept - 1];
        uint32_t hash = names[i].key >> KEY_TIE_BITS;
        if (last->key >> KEY_TIE_BITS == hash)
            names[i].key = last->key + 1;
        if (strcmp(last->name, names[i].name) == 0 || names[i].key >> KEY_TIE_BITS != hash)
            free(names[i].name);
        else
            names[kept++] = names[i];
    }
    listing->count = kept;
}

void listing_free(struct listing *listing)
{
    for (size_t i = 0; i < listing->count; i++)
        free(listing->names[i].name);
    free(listing->names);
    free(listing->nodes);
    *listing = (struct listing){0};
}
