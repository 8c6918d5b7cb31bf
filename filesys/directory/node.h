/* dirnode.h: one node of a directory's tree, and the sorted records in it.
   The root, which lies in the inode, looks like any other node but for its smaller room. */
#pragma once

#include "filesys/inode/inode.h"

struct node {
    struct slot *slot;
    struct disk_node_header *header;
    uint8_t *records;
    unsigned capacity;
};

/* Holds the node in SECTOR, which is the root or else must be at LEVEL. */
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

/* The offset of the first record whose key is at least KEY; USED if there is none. */
unsigned node_seek(const struct node *, uint32_t key);

/* In a branch: the offset of the record whose range holds KEY. */
unsigned node_seek_child(const struct node *, uint32_t key);

/* The node has room, and has been touched.  NAME has as many bytes as RECORD says. */
void node_insert(struct node *, const struct disk_record *, const char *name);

/* Removes the records in SIZE bytes from OFFSET on. */
void node_remove(struct node *, unsigned offset, unsigned size);
