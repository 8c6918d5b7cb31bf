/* inode.h: open inodes.  Each has one `struct inode`, however often it is open.  That holds its
   locks, and nothing that is on the disk but its type.  The rest is read through the cache whenever
   it is needed, so there is no second copy to keep up to date. */
#pragma once

#include "filesys/inode/volume.h"

struct inode {
    struct volume *volume;
    sector_t number;
    enum inode_type type;

    /* The lock of the volume's inode table guards these two. */
    unsigned references;
    struct inode *next_in_bucket;

    /* A directory's lock is shared to look, and exclusive to change its names or its parent.
       A file's is shared to read or write, and exclusive to truncate or to change its links. */
    struct platform_rwlock lock;
    bool is_nameless; /* It has no links, so its last close deletes it.  LOCK guards this. */

    /* How many open files forbid writing.  It is raised only under the exclusive lock. */
    atomic_uint deny_write_count;

    struct ranked_lock growth; /* One writer at a time may extend the file or fill a hole. */
    bool has_grown;            /* GROWTH guards this. */
};

MUST_CHECK int inode_table_init(struct inode_table *);
void inode_table_destroy(struct inode_table *);

/* Gives a reference to an inode, without reading the disk.  The caller makes sure that the inode is
   not deleted meanwhile, by holding the lock of a directory that names it. */
MUST_CHECK int inode_open(struct volume *, sector_t, enum inode_type, struct inode **);

/* Making an inode takes two steps, so that a lack of memory comes before any change.  The first
   gives a reference, to be closed in any case.  The second gives it a sector near its PARENT, and
   counts its first name.  It may pin that sector, a bitmap and the superblock. */
MUST_CHECK int inode_prepare(struct volume *, enum inode_type, struct inode **);
MUST_CHECK int inode_create(struct txn *, struct inode *, const struct fs_template *,
                            sector_t parent);

void inode_lock(struct inode *, bool exclusive);
void inode_unlock(struct inode *, bool exclusive);

/* Holds the slot of the inode's sector until inode_put().  To change the sector, pass a
   transaction.  To look at it, pass null. */
MUST_CHECK int inode_get(struct inode *, struct txn *, struct slot **);
void inode_put(struct inode *, struct slot *);

static inline struct disk_time disk_time_of(struct platform_time time)
{
    return (struct disk_time){.seconds = time.seconds, .nanoseconds = time.nanoseconds};
}

static inline struct disk_time inode_now(void)
{
    return disk_time_of(platform_now());
}

/* Both mark a file as modified now.  The first makes it longer if it is shorter than END, and the
   second gives it exactly SIZE bytes. */
MUST_CHECK int inode_note_write(struct txn *, struct inode *, uint32_t end);
MUST_CHECK int inode_set_size(struct txn *, struct inode *, uint32_t size);

/* Adds CHANGE to the link count.  An inode is on the orphan list while that is 0.  The caller has
   the exclusive lock, unless the inode is new. */
MUST_CHECK int inode_add_links(struct txn *, struct inode *, int change);

/* Counts the loss of one name.  A directory also loses its own ".". */
MUST_CHECK static inline int inode_drop_link(struct txn *txn, struct inode *inode)
{
    return inode_add_links(txn, inode, inode->type == TYPE_DIRECTORY ? -2 : -1);
}
