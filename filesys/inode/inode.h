/* inode.h: open inodes.  Each has one `struct inode`, which holds its locks and nothing that is on
   the disk but its type.  The rest is read through the cache whenever it is needed. */
#pragma once

#include "filesys/fs.h"
#include "filesys/journal/journal.h"

struct inode {
    struct volume *volume;
    sector_t number;
    enum inode_type type;

    unsigned references; /* Guard: the table's lock. */
    struct inode *next;  /* Likewise.  In its bucket. */

    /* Of a directory: shared to look, exclusive to change its names or its parent.
       Of a file: shared to read or write, exclusive to truncate or to change its links. */
    struct platform_rwlock lock;
    bool is_nameless; /* Guard: lock.  Its last close deletes it. */

    /* Open files that forbid writing.  Raised only under the exclusive lock. */
    atomic_uint deniers;

    struct ranked_lock growth; /* One writer at a time may extend the file or fill a hole. */
    bool has_grown;            /* Guard: growth. */
};

struct inode_table {
    struct ranked_lock lock; /* Guards the next two. */
    struct inode **buckets;
    uint32_t bucket_count; /* A power of two. */
    atomic_uint count;     /* Those in the buckets, and those whose last close is under way. */
};

MUST_CHECK int inode_table_init(struct inode_table *);
void inode_table_destroy(struct inode_table *);

/* The caller makes sure that the inode is not deleted meanwhile.  Does not read the disk. */
MUST_CHECK int inode_open(struct volume *, sector_t, enum inode_type, struct inode **);

/* Making an inode takes two steps, so that a lack of memory comes before any change.  The first
   gives a reference, to be closed in any case.  The second gives it a sector near its PARENT, and
   counts its first name.  It may pin that sector, a bitmap and the superblock. */
MUST_CHECK int inode_prepare(struct volume *, enum inode_type, struct inode **);
MUST_CHECK int inode_create(struct txn *, struct inode *, const struct fs_template *,
                            sector_t parent);

/* Whether the volume has no other reference to any inode. */
bool inode_is_only_reference(struct inode *);

void inode_lock(struct inode *, bool exclusive);
void inode_unlock(struct inode *, bool exclusive);

/* Holds the inode's sector; to change it, pass a transaction.  Release it with inode_put(). */
MUST_CHECK int inode_get(struct inode *, struct txn *, struct slot **);
void inode_put(struct inode *, struct slot *);

struct disk_time inode_now(void);

/* Adds CHANGE to the link count, and keeps the orphan list in step.  The caller has the exclusive
   lock, unless the inode is new. */
MUST_CHECK int inode_add_links(struct txn *, struct inode *, int change);

/* Likewise when it loses a name.  A directory's "." goes with that. */
MUST_CHECK static inline int inode_drop_link(struct txn *txn, struct inode *inode)
{
    return inode_add_links(txn, inode, inode->type == TYPE_DIRECTORY ? -2 : -1);
}
