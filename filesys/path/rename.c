/* rename.c: moves a name, in one transaction.  The "victim" is whatever had the new name before.

   A move between two directories locks both, an ancestor first.  The volume's rename lock stops
   any directory from changing its parent meanwhile (docs/locking.md). */
#include "filesys/inode/orphan.h"
#include "filesys/path/path.h"

enum { RENAME_SECTORS = 2 * DIR_CHANGE_SECTORS + 1 /* what moves */ + ORPHAN_SECTORS };

struct move {
    const struct path *old_path, *new_path;
    bool replace;
    struct dir_spot from, to;
    /* If the old directory is an ancestor of the new one, this is its child on the way down there.
       Moving that child would put it inside itself.  Otherwise this is NO_SECTOR. */
    sector_t above_new;
    sector_t above_old; /* The same, if the new directory is an ancestor of the old one. */
};

static int note_move(struct txn *txn, struct inode *inode, const struct inode *parent)
{
    struct slot *slot;
    int err = inode_get(inode, txn, &slot);
    if (err)
        return err;
    if (inode->type == TYPE_DIRECTORY)
        slot->data->inode.parent = parent->number;
    slot->data->inode.changed = inode_now();
    inode_put(inode, slot);
    return 0;
}

static int move_name(struct move *move)
{
    struct txn txn;
    int err = txn_begin(&move->to.directory->volume->journal, RENAME_SECTORS, &txn);
    if (err)
        return err;
    err = dir_keep(&txn, &move->from);
    if (!err)
        err = dir_keep(&txn, &move->to);
    if (!err)
        err = txn_keep(&txn, move->from.inode->number, KIND_INODE);
    if (!err && move->to.inode)
        err = inode_drop_link(&txn, move->to.inode);
    if (!err)
        err = note_move(&txn, move->from.inode, move->to.directory);
    if (!err)
        err = dir_set(&txn, &move->to, move->from.inode);
    if (!err)
        err = dir_set(&txn, &move->from, NULL);
    return txn_end(&txn, err);
}

static int move_with_all_locks(struct move *move)
{
    struct inode *victim = move->to.inode;
    int err = 0;
    if (!victim)
        err = dir_make_room(&move->to);
    else if (victim->type == TYPE_DIRECTORY)
        err = dir_prepare_removal(victim);
    if (!err)
        err = move_name(move);
    dir_tidy(err ? &move->to : &move->from);
    return err;
}

static int check_move(const struct move *move)
{
    const struct inode *source = move->from.inode, *victim = move->to.inode;
    if (!source)
        return -ENOENT;
    if (victim && !move->replace)
        return -EEXIST;
    bool moves_directory = source->type == TYPE_DIRECTORY;
    if (!moves_directory && (move->old_path->wants_directory || move->new_path->wants_directory))
        return -ENOTDIR;
    if (source->number == move->above_new)
        return -EINVAL;
    if (!victim || victim == source)
        return 0;
    if (victim->number == move->above_old)
        return -ENOTEMPTY;
    if (moves_directory != (victim->type == TYPE_DIRECTORY))
        return moves_directory ? -ENOTDIR : -EISDIR;
    return 0;
}

static int move_with_parents_locked(struct move *move)
{
    int err = dir_find(move->old_path->directory, move->old_path->last, &move->from);
    if (!err)
        err = dir_find(move->new_path->directory, move->new_path->last, &move->to);
    if (!err)
        err = check_move(move);
    struct inode *source = move->from.inode, *victim = move->to.inode;
    /* If both names already stand for one file, POSIX says to do nothing. */
    if (err || victim == source)
        return err;

    bool changes_parent =
        source->type == TYPE_DIRECTORY && move->from.directory != move->to.directory;
    if (changes_parent)
        inode_lock(source, true);
    if (victim)
        inode_lock(victim, true);
    err = move_with_all_locks(move);
    if (victim)
        inode_unlock(victim, true);
    if (changes_parent)
        inode_unlock(source, true);
    return err;
}

/* Sets *CHILD to TOP's child on the way down to BOTTOM, if TOP is an ancestor of BOTTOM.  It finds
   that by climbing from BOTTOM: from /a/b/c, with /a as TOP, the child is /a/b. */
static int find_way_down(const struct inode *top, struct inode *bottom, sector_t *child)
{
    struct volume *volume = bottom->volume;
    /* Each directory takes a sector, so a longer climb than this has gone round a loop. */
    uint32_t steps_max = volume->io.geometry.sector_count - volume->freemap.free_count;
    struct inode *ancestor = inode_reopen(bottom);
    int err = 0;
    for (uint32_t steps = 0; !err && ancestor != top && ancestor != volume->root; steps++) {
        sector_t below = ancestor->number;
        if (steps == steps_max)
            err = report_damage(&volume->io, below, "directories form a loop");
        else
            err = fs_chdir(&ancestor, "..");
        if (ancestor == top)
            *child = below;
    }
    inode_close(ancestor);
    return err;
}

static int move_between(struct move *move, struct inode *old, struct inode *new)
{
    int err = find_way_down(old, new, &move->above_new);
    if (!err)
        err = find_way_down(new, old, &move->above_old);
    if (err)
        return err;
    bool new_is_ancestor = move->above_old != NO_SECTOR;
    inode_lock(new_is_ancestor ? new : old, true);
    inode_lock(new_is_ancestor ? old : new, true);
    err = move_with_parents_locked(move);
    inode_unlock(old, true);
    inode_unlock(new, true);
    return err;
}

static int rename_paths(const struct path *old_path, const struct path *new_path, bool replace)
{
    if (!path_ends_in_name(old_path))
        return -EBUSY;
    if (!path_ends_in_name(new_path))
        return replace ? -EBUSY : -EEXIST;
    struct move move = {.old_path = old_path, .new_path = new_path, .replace = replace};
    struct inode *old = old_path->directory, *new = new_path->directory;
    int err;
    if (old == new) {
        inode_lock(old, true);
        err = move_with_parents_locked(&move);
        inode_unlock(old, true);
    } else {
        ranked_acquire(&old->volume->rename_lock);
        err = move_between(&move, old, new);
        ranked_release(&old->volume->rename_lock);
    }
    inode_close(move.from.inode);
    inode_close(move.to.inode);
    return err;
}

int fs_rename(struct inode *old_at, const char *old_text, struct inode *new_at,
              const char *new_text, bool replace)
{
    if (old_at->volume != new_at->volume)
        return -EXDEV;
    struct path old_path, new_path = {0};
    int err = path_walk(old_at, old_text, &old_path);
    if (!err)
        err = path_walk(new_at, new_text, &new_path);
    if (!err)
        err = rename_paths(&old_path, &new_path, replace);
    path_release(&old_path);
    path_release(&new_path);
    return volume_finish(old_at->volume, err);
}
