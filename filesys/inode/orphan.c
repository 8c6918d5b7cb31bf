#include "filesys/inode/orphan.h"

#include "filesys/cache/dirty.h"
#include "filesys/space/blockmap.h"

enum { LEAVE_SECTORS = ORPHAN_SECTORS + 1 /* superblock */ + 1 /* bitmap */ };

/* ---- The list.  It is doubly linked, so that leaving it takes no search. ---- */

/* Changes LINK, which lies in SLOT, from EXPECTED to TARGET, and releases the slot. */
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

/* Makes TARGET follow INODE in place of EXPECTED.  If INODE is NO_SECTOR, TARGET becomes the first.
 */
static int set_next(struct txn *txn, sector_t inode, sector_t expected, sector_t target)
{
    struct slot *slot;
    if (inode == NO_SECTOR) {
        int err = txn_get(txn, SUPER_SECTOR, KIND_SUPER, &slot);
        return err ? err : relink(txn, slot, &slot->data->super.first_orphan, expected, target);
    }
    int err = txn_get(txn, inode, KIND_INODE, &slot);
    return err ? err : relink(txn, slot, &slot->data->inode.next_orphan, expected, target);
}

/* Makes TARGET precede INODE in place of EXPECTED.  Nothing points to the last of the list. */
static int set_previous(struct txn *txn, sector_t inode, sector_t expected, sector_t target)
{
    if (inode == NO_SECTOR)
        return 0;
    struct slot *slot;
    int err = txn_get(txn, inode, KIND_INODE, &slot);
    return err ? err : relink(txn, slot, &slot->data->inode.previous_orphan, expected, target);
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

static int add_locked(struct volume *volume, struct txn *txn, sector_t inode)
{
    sector_t first;
    struct slot *slot;
    int err = read_first(volume, &first);
    if (!err)
        err = txn_get(txn, inode, KIND_INODE, &slot);
    if (err)
        return err;
    struct disk_inode *disk = &slot->data->inode;
    bool is_listed = disk->flags & INODE_ORPHAN;
    if (!is_listed) {
        disk->flags |= INODE_ORPHAN;
        disk->previous_orphan = NO_SECTOR;
        disk->next_orphan = first;
    }
    cache_put(&volume->cache, slot);
    if (is_listed)
        return 0;
    err = set_previous(txn, first, NO_SECTOR, inode);
    return err ? err : set_next(txn, NO_SECTOR, first, inode);
}

static int remove_locked(struct volume *volume, struct txn *txn, sector_t inode)
{
    struct slot *slot;
    int err = txn_get(txn, inode, KIND_INODE, &slot);
    if (err)
        return err;
    struct disk_inode *disk = &slot->data->inode;
    sector_t previous = disk->previous_orphan, next = disk->next_orphan;
    disk->flags &= ~INODE_ORPHAN;
    disk->previous_orphan = disk->next_orphan = NO_SECTOR;
    cache_put(&volume->cache, slot);
    err = set_next(txn, previous, inode, next);
    return err ? err : set_previous(txn, next, inode, previous);
}

int orphan_add(struct volume *volume, struct txn *txn, sector_t inode)
{
    ranked_acquire(&volume->orphans_lock);
    int err = txn_check(txn, add_locked(volume, txn, inode));
    ranked_release(&volume->orphans_lock);
    return err;
}

int orphan_remove(struct volume *volume, struct txn *txn, sector_t inode)
{
    ranked_acquire(&volume->orphans_lock);
    int err = txn_check(txn, remove_locked(volume, txn, inode));
    ranked_release(&volume->orphans_lock);
    return err;
}

/* ---- Finishing an orphan ---- */

/* Frees all of the inode's blocks but the first KEEP, a run in each transaction. */
static int free_blocks(struct volume *volume, sector_t inode, uint32_t keep)
{
    for (;;) {
        struct txn txn;
        int err = volume_begin(volume, BLOCKMAP_TRIM_SECTORS, &txn);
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
    int err = volume_begin(volume, LEAVE_SECTORS, &txn);
    if (err)
        return err;
    /* If the bitmap cannot be read, that must be found out before anything changes. */
    int cost = txn_cost(&txn, FREEMAP_START + inode / SECTORS_PER_GROUP, KIND_BITMAP);
    err = cost < 0 ? cost : orphan_remove(volume, &txn, inode);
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
    if (err == -EIO)
        platform_log("a file's sectors could not be freed; the next mount will try again");
    if (!err && is_deleted)
        dirty_take_error(&volume->cache,
                         inode); /* It is no concern of the next file to have this number. */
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
        bool points_back =
            slot->data->inode.previous_orphan == previous; /* So the list is no loop. */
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
