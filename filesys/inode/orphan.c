#include "filesys/inode/orphan.h"

#include "filesys/space/blockmap.h"

enum { LEAVE_SECTORS = ORPHAN_SECTORS + 1 /* superblock */ + 1 /* bitmap */ };

/* ---- The list.  It is doubly linked, so that leaving it takes no search.

        superblock            inode              inode              inode
       +--------------+     +------------+     +------------+     +------------+
       | first_orphan |---->| next       |---->| next       |---->| next: none |
       +--------------+     | prev: none |<----| prev       |<----| prev       |
                            +------------+     +------------+     +------------+

   An inode joins at the front, and may leave from anywhere.  The static functions here run under
   the list's lock, except at mount. ---- */

static int read_first(struct volume *volume, sector_t *first)
{
    struct slot *super;
    int err = cache_get(&volume->cache, SUPER_SECTOR, KIND_SUPER, &super);
    if (err)
        return err;
    *first = super->data->super.first_orphan;
    cache_put(&volume->cache, super);
    return 0;
}

/* Where an inode is on the list, or else where it would join. */
struct position {
    bool is_listed;
    sector_t previous, next; /* NO_SECTOR at either end. */
};

static int read_position(struct volume *volume, sector_t inode, struct position *at)
{
    struct slot *slot;
    int err = cache_get(&volume->cache, inode, KIND_INODE, &slot);
    if (err)
        return err;
    const struct disk_inode *disk = &slot->data->inode;
    if (disk->flags & INODE_ORPHAN)
        *at = (struct position){true, disk->previous_orphan, disk->next_orphan};
    cache_put(&volume->cache, slot);
    return 0;
}

/* Finds INODE's position, and does txn_keep() on its sector and on its neighbours'. */
static int locate(struct volume *volume, struct txn *txn, sector_t inode, struct position *at)
{
    *at = (struct position){false, NO_SECTOR, NO_SECTOR};
    int err = 0;
    if (inode != NO_SECTOR) {
        err = txn_keep(txn, inode, KIND_INODE);
        if (!err)
            err = read_position(volume, inode, at);
    }
    if (!err && !at->is_listed)
        err = read_first(volume, &at->next);
    if (!err && at->next != NO_SECTOR)
        err = txn_keep(txn, at->next, KIND_INODE);
    if (err)
        return err;
    if (at->previous == NO_SECTOR)
        return txn_keep(txn, SUPER_SECTOR, KIND_SUPER);
    return txn_keep(txn, at->previous, KIND_INODE);
}

/* Changes LINK, which lies in the held SLOT, from EXPECTED to TARGET, and puts the slot. */
static int relink(struct txn *txn, struct slot *slot, sector_t *link, sector_t expected,
                  sector_t target)
{
    int err = 0;
    if (*link != expected)
        err = report_damage(txn->journal->io, slot->sector, "the orphan list is broken");
    *link = target;
    cache_put(txn->journal->cache, slot);
    return err;
}

/* Changes the link that leads on from inode PREVIOUS, or from the superblock if there is none. */
static int link_forward(struct txn *txn, sector_t previous, sector_t expected, sector_t target)
{
    struct slot *slot;
    if (previous == NO_SECTOR) {
        int err = txn_get(txn, SUPER_SECTOR, KIND_SUPER, &slot);
        return err ? err : relink(txn, slot, &slot->data->super.first_orphan, expected, target);
    }
    int err = txn_get(txn, previous, KIND_INODE, &slot);
    return err ? err : relink(txn, slot, &slot->data->inode.next_orphan, expected, target);
}

/* Changes the link that leads back from inode NEXT.  At the end of the list there is none. */
static int link_back(struct txn *txn, sector_t next, sector_t expected, sector_t target)
{
    if (next == NO_SECTOR)
        return 0;
    struct slot *slot;
    int err = txn_get(txn, next, KIND_INODE, &slot);
    return err ? err : relink(txn, slot, &slot->data->inode.previous_orphan, expected, target);
}

static int write_position(struct txn *txn, sector_t inode, struct position at)
{
    struct slot *slot;
    int err = txn_get(txn, inode, KIND_INODE, &slot);
    if (err)
        return err;
    slot->data->inode.flags = at.is_listed ? INODE_ORPHAN : 0;
    slot->data->inode.previous_orphan = at.previous;
    slot->data->inode.next_orphan = at.next;
    cache_put(txn->journal->cache, slot);
    return 0;
}

static int join(struct volume *volume, struct txn *txn, sector_t inode)
{
    struct position at;
    int err = locate(volume, txn, inode, &at);
    if (err || at.is_listed)
        return err;
    err = write_position(txn, inode, (struct position){true, NO_SECTOR, at.next});
    if (!err)
        err = link_forward(txn, NO_SECTOR, at.next, inode);
    return err ? err : link_back(txn, at.next, NO_SECTOR, inode);
}

static int leave(struct volume *volume, struct txn *txn, sector_t inode)
{
    struct position at;
    int err = locate(volume, txn, inode, &at);
    if (!err)
        err = write_position(txn, inode, (struct position){false, NO_SECTOR, NO_SECTOR});
    if (!err)
        err = link_forward(txn, at.previous, inode, at.next);
    return err ? err : link_back(txn, at.next, inode, at.previous);
}

int orphan_add(struct volume *volume, struct txn *txn, sector_t inode)
{
    ranked_acquire(&volume->orphans_lock);
    int err = join(volume, txn, inode);
    ranked_release(&volume->orphans_lock);
    return err;
}

int orphan_remove(struct volume *volume, struct txn *txn, sector_t inode)
{
    ranked_acquire(&volume->orphans_lock);
    int err = leave(volume, txn, inode);
    ranked_release(&volume->orphans_lock);
    return err;
}

int orphan_keep(struct volume *volume, struct txn *txn, sector_t inode)
{
    struct position at;
    ranked_acquire(&volume->orphans_lock);
    int err = locate(volume, txn, inode, &at);
    ranked_release(&volume->orphans_lock);
    return err;
}

/* ---- Finishing an orphan ---- */

/* Frees all of the inode's blocks but the first KEEP, a run in each transaction. */
static int free_blocks(struct volume *volume, sector_t inode, uint32_t keep)
{
    for (;;) {
        struct txn txn;
        int err = txn_begin(&volume->journal, BLOCKMAP_TRIM_SECTORS, &txn);
        if (err)
            return err;
        int freed = txn_end(&txn, blockmap_trim(&volume->freemap, &txn, inode, keep));
        if (freed <= 0)
            return freed;
    }
}

/* Takes the inode off the list, and if it IS_DELETED, frees its own sector too. */
static int leave_list(struct volume *volume, sector_t inode, bool is_deleted)
{
    struct txn txn;
    int err = txn_begin(&volume->journal, LEAVE_SECTORS, &txn);
    if (err)
        return err;
    if (is_deleted)
        err = freemap_keep(&txn, inode);
    if (!err)
        err = orphan_remove(volume, &txn, inode);
    if (!err && is_deleted)
        err = freemap_release(&volume->freemap, &txn, (struct extent){inode, 1});
    return txn_end(&txn, err);
}

int orphan_finish(struct volume *volume, sector_t inode, bool is_open)
{
    struct slot *slot;
    int err = cache_get(&volume->cache, inode, KIND_INODE, &slot);
    if (err)
        return err;
    const struct disk_inode *disk = &slot->data->inode;
    bool has_name = disk->links > 0;
    bool is_deleted = !has_name && !is_open;
    uint32_t keep = is_deleted ? 0 : divide_up(disk->size, SECTOR_SIZE);
    /* A directory's nodes are all freed before it loses its name. */
    bool has_blocks = disk->type != TYPE_DIRECTORY && disk->sectors > 0;
    cache_put(&volume->cache, slot);

    if (has_blocks)
        err = free_blocks(volume, inode, keep);
    /* A file that is open and has no name stays on the list until its last close. */
    if (!err && (has_name || is_deleted))
        err = leave_list(volume, inode, is_deleted);
    if (err == -EIO && !volume->io.aborted)
        platform_log("a file's sectors could not be freed; the next mount will try again");
    return err;
}

int orphans_finish(struct volume *volume)
{
    sector_t inode, previous = NO_SECTOR; /* The last one that had to stay on the list. */
    int err = read_first(volume, &inode);
    while (!err && inode != NO_SECTOR) {
        struct slot *slot;
        err = cache_get(&volume->cache, inode, KIND_INODE, &slot);
        if (err)
            break;
        sector_t next = slot->data->inode.next_orphan;
        bool points_back = slot->data->inode.previous_orphan == previous; /* So it is no loop. */
        cache_put(&volume->cache, slot);
        err = points_back ? orphan_finish(volume, inode, false)
                          : report_damage(&volume->io, inode, "the orphan list is broken");
        if (err == -EIO) {
            previous = inode;
            err = 0;
        }
        inode = next;
    }
    return err;
}
