/* node.h: one node of a directory's tree, and the sorted records in it.
   The root, which lies in the inode, looks like any other node but for its smaller room. */
#pragma once

#include "filesys/inode/inode.h"

struct node {
    struct slot *slot;
    struct disk_node_header *header;
    uint8_t *records;
    unsigned capacity;
};

/* Holds the slot of the node in SECTOR.  That is either the directory's inode, or must be a node
   at LEVEL.  Leaves are at level 0. */
MUST_CHECK int node_get(struct inode *directory, sector_t, unsigned level, struct node *);

/* Makes a new node near the directory, with HEADER and the RECORDS that it counts. */
MUST_CHECK int node_create(struct txn *, struct inode *directory, struct disk_node_header header,
                           const uint8_t *records, sector_t *created);

MUST_CHECK int node_free(struct txn *, struct inode *directory, sector_t);

static inline void node_put(struct inode *directory, struct node *node)
{
    inode_put(directory, node->slot);
}

static inline unsigned record_size(const struct disk_record *record)
{
    return sizeof *record + record->name_length;
}

static inline struct disk_record *node_record(const struct node *node, unsigned offset)
{
    return (struct disk_record *)(node->records + offset);
}

static inline unsigned node_room(const struct node *node)
{
    return node->capacity - node->header->used;
}

/* Returns the offset of the first record whose key is at least KEY, or of the records' end. */
unsigned node_seek(const struct node *, uint64_t key);

/* Returns the offset, in a branch, of the record for the child under which KEY belongs.  That is
   the last whose key is at most KEY.  There is one, since the first has the key 0. */
static inline unsigned node_seek_child(const struct node *node, uint32_t key)
{
    return node_seek(node, key + 1ULL) - sizeof(struct disk_record);
}

/* Adds RECORD in its key's place.  The node has room, and the caller has done txn_touch() on it.
   NAME has as many bytes as RECORD says. */
void node_insert(struct node *, const struct disk_record *, const char *name);

/* Removes the records in SIZE bytes from OFFSET on. */
void node_remove(struct node *, unsigned offset, unsigned size);
