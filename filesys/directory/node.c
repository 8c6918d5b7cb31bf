#include "filesys/directory/node.h"

#include <assert.h>
#include <string.h>

#include "filesys/space/blockmap.h"

int node_get(struct inode *directory, sector_t sector, unsigned level, struct node *node)
{
    struct slot *slot;
    if (sector == directory->number) {
        int err = inode_get(directory, NULL, &slot);
        if (err)
            return err;
        struct disk_root *root = &slot->data->inode.root;
        *node = (struct node){slot, &root->header, root->records, ROOT_RECORD_BYTES};
        return 0;
    }

    int err = cache_get(&directory->volume->cache, sector, KIND_NODE, &slot);
    if (err)
        return err;
    struct disk_node *disk = &slot->data->node;
    *node = (struct node){slot, &disk->header, disk->records, NODE_RECORD_BYTES};
    if (disk->directory == directory->number && disk->header.level == level)
        return 0;
    node_put(directory, node);
    return report_damage(&directory->volume->io, sector, "a directory node is out of place");
}

int node_create(struct txn *txn, struct inode *directory, struct disk_node_header header,
                const uint8_t *records, sector_t *created)
{
    struct slot *slot;
    int err = allocate_one(&directory->volume->freemap, txn, directory->number, created);
    if (!err)
        err = txn_get_new(txn, *created, KIND_NODE, &slot);
    if (err)
        return err;
    slot->data->node.directory = directory->number;
    slot->data->node.header = header;
    memcpy(slot->data->node.records, records, header.used);
    inode_put(directory, slot);
    return blockmap_count_sectors(txn, directory->number, 1);
}

int node_free(struct txn *txn, struct inode *directory, sector_t sector)
{
    int err = freemap_release(&directory->volume->freemap, txn, (struct extent){sector, 1});
    return err ? err : blockmap_count_sectors(txn, directory->number, -1);
}

unsigned node_seek(const struct node *node, uint64_t key)
{
    unsigned offset = 0;
    while (offset < node->header->used && node_record(node, offset)->key < key)
        offset += record_size(node_record(node, offset));
    return offset;
}

void node_insert(struct node *node, const struct disk_record *record, const char *name)
{
    unsigned offset = node_seek(node, record->key), size = record_size(record);
    assert(size <= node_room(node));
    memmove(node->records + offset + size, node->records + offset, node->header->used - offset);
    memcpy(node->records + offset, record, sizeof *record);
    memcpy(node_record(node, offset)->name, name, record->name_length);
    node->header->used += size;
}

void node_remove(struct node *node, unsigned offset, unsigned size)
{
    node->header->used -= size;
    memmove(node->records + offset, node->records + offset + size, node->header->used - offset);
    memset(node->records + node->header->used, 0, size);
}
