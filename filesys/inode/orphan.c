#include "filesys/inode/orphan.h"

#include "filesys/space/blockmap.h"

enum { LEAVE_SECTORS = ORPHAN_SECTORS + 1 /* superblock */ + 1 /* bitmap */ };

/* ---- The list.  It is doubly linked, so that leaving it takes no search. ---- */

enum side { BEFORE, AFTER };

/* Changes a link from EXPECTED to TARGET.  The link is the one to the inode after SECTOR, or else
   to the one before it.  The list begins in the superblock, so the link after that is the first. */
static int relink(struct txn *txn, sector_t sector, enum side side, sector_t expected,
                  sector_t target)
{
    if (sector == NO_SECTOR && side == BEFORE)
        return 0; /* The list ends here, and nothing points back to its last inode. */
    struct slot *slot;
    int err = txn_get(txn, sector, sector == SUPER_SECTOR ? KIND_SUPER : KIND_INODE, &slot);
    if (err)
        return err;
    sector_t *link = &slot->data->inode.previous_orphan;
    if (side == AFTER)
        link = sector == SUPER_SECTOR ? &slot->data->super.first_orphan
                                      : &slot->data->inode.next_orphan;
    if (*link != expected)
        err = report_damage(txn->journal->io, sector, "the orphan list is broken");
    *link = target;
    cache_put(txn->journal->cache, slot);
    return err;
}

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

/* Where an inode is on the list, or else where it would join: at the front. */
struct position {
    bool is_listed;
    sector_t previous, next; /* NO_SECTOR at either end. */
};

/* Finds INODE's position, and does txn_keep() on its sector and on its neighbours'. */
static int locate(struct volume *volume, struct txn *txn, sector_t inode, struct position *at)
{
    *at = (struct position){0};
    if (inode != NO_SECTOR) {
        struct slot *slot;
        txn_keep(txn, inode, KIND_INODE);
        int err = cache_get(&volume->cache, inode, KIND_INODE, &slot);
        if (err)
            return err;
        const struct disk_inode *disk = &slot->data->inode;
        if (disk->flags & INODE_ORPHAN)
            *at = (struct position){true, disk->previous_orphan, disk->next_orphan};
        cache_put(&volume->cache, slot);
    }
    int err = at->is_listed ? 0 : read_first(volume, &at->next);
    txn_keep(txn, at->previous, at->previous == SUPER_SECTOR ? KIND_SUPER : KIND_INODE);
    if (at->next != NO_SECTOR)
        txn_keep(txn, at->next, KIND_INODE);
    return err;
}

/* Puts INODE on the list if it JOINS, and else takes it off. */
static int change_list(struct volume *volume, struct txn *txn, sector_t inode, bool joins)
{
    struct position at;
    struct slot *slot;
    int err = locate(volume, txn, inode, &at);
    if (err || (joins && at.is_listed) || (err = txn_get(txn, inode, KIND_INODE, &slot)))
        return err;
    slot->data->inode.flags = joins ? INODE_ORPHAN : 0;
    slot->data->inode.previous_orphan = NO_SECTOR;
    slot->data->inode.next_orphan = joins ? at.next : NO_SECTOR;
    cache_put(&volume->cache, slot);
    if (joins) {
        err = relink(txn, at.previous, AFTER, at.next, inode);
        return err ? err : relink(txn, at.next, BEFORE, at.previous, inode);
    }
    err = relink(txn, at.previous, AFTER, inode, at.next);
    return err ? err : relink(txn, at.next, BEFORE, inode, at.previous);
}

int orphan_add(struct volume *volume, struct txn *txn, sector_t inode)
{
    ranked_acquire(&volume->orphans_lock);
    int err = txn_check(txn, change_list(volume, txn, inode, true));
    ranked_release(&volume->orphans_lock);
    return err;
}

int orphan_remove(struct volume *volume, struct txn *txn, sector_t inode)
{
    ranked_acquire(&volume->orphans_lock);
    int err = txn_check(txn, change_list(volume, txn, inode, false));
    ranked_release(&volume->orphans_lock);
    return err;
}

void orphan_keep(struct volume *volume, struct txn *txn, sector_t inode)
{
    ranked_acquire(&volume->orphans_lock);
    int err = locate(volume, txn, inode, &(struct position){0});
    txn->read_error = err ? err : txn->read_error;
    ranked_release(&volume->orphans_lock);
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
    if (is_deleted) {
        txn_keep(&txn, SUPER_SECTOR, KIND_SUPER);
        freemap_keep(&txn, inode);
    }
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
