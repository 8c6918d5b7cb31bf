#include "filesys/inode/orphan.h"

#include "filesys/inode/volume.h"
#include "filesys/space/blockmap.h"

enum { DELETE_SECTORS = ORPHAN_SECTORS + 1 /* superblock */ + 1 /* bitmap */ };

/* ---- The list.  It is doubly linked, so that leaving it takes no search. ---- */

/* Changes the link of HOLDER that points FORWARD or back, from EXPECTED to TARGET.  NO_SECTOR
   stands for the list's head in the superblock, which has no link back. */
static int relink(struct txn *txn, sector_t holder, bool forward, sector_t expected,
                  sector_t target)
{
    if (holder == NO_SECTOR && !forward)
        return 0;
    struct slot *slot;
    int err = txn_get(txn, holder, holder == NO_SECTOR ? KIND_SUPER : KIND_INODE, &slot);
    if (err)
        return err;
    sector_t *link = holder == NO_SECTOR ? &slot->data->super.first_orphan
                     : forward           ? &slot->data->inode.next_orphan
                                         : &slot->data->inode.previous_orphan;
    if (*link != expected)
        err = device_damaged(txn->journal->device, holder, "the orphan list is broken");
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
    err = relink(txn, first, false, NO_SECTOR, inode);
    return err ? err : relink(txn, NO_SECTOR, true, first, inode);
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
    err = relink(txn, previous, true, inode, next);
    return err ? err : relink(txn, next, false, inode, previous);
}

int orphan_add(struct volume *volume, struct txn *txn, sector_t inode)
{
    ranked_acquire(&volume->orphans_lock);
    int err = add_locked(volume, txn, inode);
    ranked_release(&volume->orphans_lock);
    return err;
}

int orphan_remove(struct volume *volume, struct txn *txn, sector_t inode)
{
    ranked_acquire(&volume->orphans_lock);
    int err = remove_locked(volume, txn, inode);
    ranked_release(&volume->orphans_lock);
    return err;
}

/* ---- Finishing an orphan ---- */

static int delete_inode(struct volume *volume, struct txn *txn, sector_t inode)
{
    int err = orphan_remove(volume, txn, inode);
    return err ? err : freemap_release(&volume->freemap, txn, (struct extent){inode, 1});
}

static int give_back(struct volume *volume, sector_t inode, bool is_open)
{
    struct slot *slot;
    int err = cache_get(&volume->cache, inode, KIND_INODE, &slot);
    if (err)
        return err;
    const struct disk_inode *disk = &slot->data->inode;
    bool has_name = disk->links > 0, is_deleted = !has_name && !is_open;
    uint32_t keep = is_deleted ? 0 : divide_up(disk->size, SECTOR_SIZE);
    int more = disk->type != TYPE_DIRECTORY && disk->sectors > 0; /* rmdir leaves no nodes. */
    cache_put(&volume->cache, slot);

    struct journal *journal = &volume->journal;
    while (more > 0)
        more = TRANSACT(txn, journal, BLOCKMAP_TRIM_SECTORS,
                        blockmap_trim(&volume->freemap, &txn, inode, keep));
    if (more < 0)
        return more;
    if (is_deleted)
        return TRANSACT(txn, journal, DELETE_SECTORS, delete_inode(volume, &txn, inode));
    return has_name ? TRANSACT(txn, journal, ORPHAN_SECTORS, orphan_remove(volume, &txn, inode))
                    : 0;
}

/* Blocks left past a file's end would show their old bytes if it grew again. */
static int stop_on_error(struct volume *volume, int err)
{
    if (err)
        device_stop(&volume->device, "a file's sectors could not be freed");
    return err;
}

int orphan_trim(struct volume *volume, sector_t inode)
{
    return stop_on_error(volume, give_back(volume, inode, true));
}

int orphan_finish(struct volume *volume, sector_t inode)
{
    return stop_on_error(volume, give_back(volume, inode, false));
}

int orphans_finish(struct volume *volume)
{
    for (;;) {
        sector_t first;
        int err = read_first(volume, &first);
        if (err || first == NO_SECTOR)
            return err;
        err = orphan_finish(volume, first);
        if (err)
            return err;
    }
}
