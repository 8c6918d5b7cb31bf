#include "filesys/inode/inode.h"

#include "filesys/inode/orphan.h"

enum { FIRST_BUCKET_COUNT = 64 };

/* ---- The table of open inodes.  These run under its lock. ---- */

int inode_table_init(struct inode_table *table)
{
    ranked_init(&table->lock, "inode table", RANK_TABLE);
    table->bucket_count = FIRST_BUCKET_COUNT;
    table->buckets = platform_alloc(table->bucket_count * sizeof(struct inode *));
    return table->buckets ? 0 : -ENOMEM;
}

void inode_table_destroy(struct inode_table *table)
{
    platform_free(table->buckets);
}

/* Returns the pointer in the table that leads to inode NUMBER, or the null one at the end of its
   bucket. */
static struct inode **find_in_table(const struct inode_table *table, sector_t number)
{
    uint32_t hash = number * 0x9e3779b1;
    struct inode **link = &table->buckets[(hash ^ hash >> 16) & (table->bucket_count - 1)];
    while (*link && (*link)->number != number)
        link = &(*link)->next_in_bucket;
    return link;
}

/* If memory is short, the chains just grow longer. */
static void grow_table(struct inode_table *table)
{
    struct inode **old = table->buckets;
    struct inode **buckets = platform_alloc(2 * table->bucket_count * sizeof(struct inode *));
    if (!buckets)
        return;
    table->buckets = buckets;
    table->bucket_count *= 2;
    for (uint32_t i = 0; i < table->bucket_count / 2; i++) {
        while (old[i]) {
            struct inode *inode = old[i];
            old[i] = inode->next_in_bucket;
            inode->next_in_bucket = NULL;
            *find_in_table(table, inode->number) = inode;
        }
    }
    platform_free(old);
}

static void insert(struct inode_table *table, struct inode *inode, sector_t number)
{
    inode->number = number;
    *find_in_table(table, number) = inode;
    if (++table->count > 2 * table->bucket_count)
        grow_table(table);
}

/* ---- References ---- */

int inode_prepare(struct volume *volume, enum inode_type type, struct inode **prepared)
{
    struct inode *inode = platform_alloc(sizeof *inode);
    if (!inode)
        return -ENOMEM;
    inode->volume = volume;
    inode->type = type;
    inode->references = 1;
    platform_rwlock_init(&inode->lock, type == TYPE_DIRECTORY ? "directory" : "file");
    ranked_init(&inode->growth, "growth", RANK_GROWTH);
    *prepared = inode;
    return 0;
}

int inode_open(struct volume *volume, sector_t number, enum inode_type type, struct inode **opened)
{
    struct inode_table *table = &volume->inodes;
    int err = 0;
    ranked_acquire(&table->lock);
    struct inode *inode = *find_in_table(table, number);
    if (!inode) {
        err = inode_prepare(volume, type, &inode);
        if (!err)
            insert(table, inode, number);
    } else if (inode->type == type) {
        inode->references++;
    } else {
        err = report_damage(&volume->io, number, "an inode is named as two types");
    }
    ranked_release(&table->lock);
    if (!err)
        *opened = inode;
    return err;
}

struct inode *inode_reopen(struct inode *inode)
{
    ranked_acquire(&inode->volume->inodes.lock);
    inode->references++;
    ranked_release(&inode->volume->inodes.lock);
    return inode;
}

void inode_close(struct inode *inode)
{
    if (!inode)
        return;
    struct volume *volume = inode->volume;
    ranked_acquire(&volume->inodes.lock);
    bool is_last = --inode->references == 0;
    bool is_in_table = inode->number != NO_SECTOR; /* It may have been prepared and not created. */
    if (is_last && is_in_table)
        *find_in_table(&volume->inodes, inode->number) = inode->next_in_bucket;
    ranked_release(&volume->inodes.lock);
    if (!is_last)
        return;

    if (inode->has_grown)
        allocator_drop_reservation(&volume->freemap, inode->number);
    if (inode->is_nameless) {
        int err = volume_finish(volume, orphan_finish(volume, inode->number, false));
        (void)err; /* It has been logged, and the next mount will finish the job. */
    }
    platform_free(inode);
    /* This comes last, since another thread may unmount the volume as soon as the count falls. */
    if (is_in_table)
        volume->inodes.count--;
}

sector_t inode_number(const struct inode *inode)
{
    return inode->number;
}

enum inode_type inode_type(const struct inode *inode)
{
    return inode->type;
}

struct volume *inode_volume(const struct inode *inode)
{
    return inode->volume;
}

static enum lock_rank rank_of(const struct inode *inode)
{
    return inode->type == TYPE_DIRECTORY ? RANK_DIRECTORY : RANK_FILE;
}

void inode_lock(struct inode *inode, bool exclusive)
{
    rank_enter(rank_of(inode));
    platform_rwlock_acquire(&inode->lock, exclusive);
}

void inode_unlock(struct inode *inode, bool exclusive)
{
    platform_rwlock_release(&inode->lock, exclusive);
    rank_leave(rank_of(inode));
}

/* ---- The inode's sector ---- */

int inode_get(struct inode *inode, struct txn *txn, struct slot **slot)
{
    struct cache *cache = &inode->volume->cache;
    int err = txn ? cache_get_to_change(cache, inode->number, KIND_INODE, slot)
                  : cache_get(cache, inode->number, KIND_INODE, slot);
    if (err)
        return err;
    if ((*slot)->data->inode.type != inode->type) {
        inode_put(inode, *slot);
        return report_damage(&inode->volume->io, inode->number,
                             "an inode's type is not its name's");
    }
    if (txn)
        txn_touch(txn, *slot);
    return 0;
}

void inode_put(struct inode *inode, struct slot *slot)
{
    cache_put(&inode->volume->cache, slot);
}

static int enter_table(struct inode *inode, sector_t number)
{
    struct inode_table *table = &inode->volume->inodes;
    ranked_acquire(&table->lock);
    bool is_taken = *find_in_table(table, number) != NULL;
    if (!is_taken)
        insert(table, inode, number);
    ranked_release(&table->lock);
    return is_taken ? report_damage(&inode->volume->io, number, "it is free, yet named") : 0;
}

int inode_create(struct txn *txn, struct inode *inode, const struct fs_template *template,
                 sector_t parent)
{
    sector_t number;
    struct slot *slot;
    int err = allocate_one(&inode->volume->freemap, txn, parent, &number);
    if (!err)
        err = enter_table(inode, number);
    if (!err)
        err = txn_get_new(txn, number, KIND_INODE, &slot);
    if (err)
        return err;
    struct disk_inode *disk = &slot->data->inode;
    disk->type = inode->type;
    disk->mode = template->mode & MODE_BITS;
    disk->uid = template->uid;
    disk->gid = template->gid;
    disk->device = template->device;
    disk->size = inode->type == TYPE_FILE ? template->size : 0;
    disk->parent = inode->type == TYPE_DIRECTORY ? parent : NO_SECTOR;
    disk->links = inode->type == TYPE_DIRECTORY ? 2 : 1;
    disk->accessed = disk->modified = disk->changed = inode_now();
    inode_put(inode, slot);
    return 0;
}

int inode_add_links(struct txn *txn, struct inode *inode, int change)
{
    struct slot *slot;
    int err = inode_get(inode, NULL, &slot);
    if (err)
        return err;
    uint32_t old_links = slot->data->inode.links;
    inode_put(inode, slot);
    int64_t links = (int64_t)old_links + change;
    /* An inode that was opened by a name has a link, unless it has lost that name since. */
    if (links < 0 || (old_links == 0) != inode->is_nameless)
        return report_damage(&inode->volume->io, inode->number, "a link count is too low");
    if (links > UINT32_MAX)
        return -EMLINK;

    /* The inode is on the list from before its count is 0 until after it is not, so that it is
       valid at every step. */
    if (links == 0)
        err = orphan_add(inode->volume, txn, inode->number);
    else if (old_links == 0)
        err = orphan_keep(inode->volume, txn, inode->number);
    if (!err)
        err = inode_get(inode, txn, &slot);
    if (err)
        return err;
    slot->data->inode.links = (uint32_t)links;
    slot->data->inode.changed = inode_now();
    inode_put(inode, slot);
    inode->is_nameless = links == 0;
    return old_links == 0 ? orphan_remove(inode->volume, txn, inode->number) : 0;
}
