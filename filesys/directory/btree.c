#include "filesys/directory/btree.h"

#include <string.h>

#include "filesys/inode/volume.h"

enum {
    BRANCH_RECORD = sizeof(struct disk_record),
    /* The node, its parent, the inode, a bitmap and the superblock. */
    SPLIT_SECTORS = 5,
    /* One branch, the inode, the superblock, and a bitmap for each node that goes. */
    PRUNE_SECTORS = 3 + DIR_LEVEL_MAX,
};

/* The way from the root down to a key's leaf.  The arrays are indexed by level. */
struct descent {
    unsigned top; /* The root's level. */
    sector_t sectors[DIR_LEVEL_MAX + 1];
    uint16_t used[DIR_LEVEL_MAX + 1];
    uint16_t room[DIR_LEVEL_MAX + 1];
    uint64_t limit; /* The first key that belongs in a later leaf. */
};

static int damaged(struct inode *directory, const char *fault)
{
    return device_damaged(&directory->volume->device, directory->number, fault);
}

/* On success the caller holds LEAF. */
static int descend(struct inode *directory, uint32_t key, struct descent *descent,
                   struct node *leaf)
{
    int err = node_get(directory, directory->number, 0, leaf);
    if (err)
        return err;
    descent->top = leaf->header->level;
    descent->limit = KEY_END;
    for (unsigned level = descent->top;; level--) {
        descent->sectors[level] = leaf->slot->sector;
        descent->used[level] = leaf->header->used;
        descent->room[level] = node_room(leaf);
        if (level == 0)
            return 0;
        unsigned offset = node_seek_child(leaf, key), next = offset + BRANCH_RECORD;
        sector_t child = node_record(leaf, offset)->sector;
        if (next < leaf->header->used && node_record(leaf, next)->key < descent->limit)
            descent->limit = node_record(leaf, next)->key;
        node_put(directory, leaf);
        if (child == directory->number)
            return damaged(directory, "a directory's tree leads back to its root");
        err = node_get(directory, child, level - 1, leaf);
        if (err)
            return err;
    }
}

static int survey(struct inode *directory, uint32_t key, struct descent *descent)
{
    struct node leaf;
    int err = descend(directory, key, descent, &leaf);
    if (!err)
        node_put(directory, &leaf);
    return err;
}

static int get_to_change(struct txn *txn, struct inode *directory, const struct descent *descent,
                         unsigned level, struct node *node)
{
    int err = node_get(directory, descent->sectors[level], level, node);
    if (err)
        return err;
    if (node->header->used != descent->used[level]) { /* A bad free map has given it away since. */
        node_put(directory, node);
        return damaged(directory, "a directory's node was handed out again");
    }
    txn_touch(txn, node->slot);
    return 0;
}

/* ---- Records ---- */

static void copy_out(const struct disk_record *record, struct dir_entry *entry)
{
    entry->key = record->key;
    entry->name_length = record->name_length;
    entry->named.number = record->sector;
    entry->named.type = record->type;
    memcpy(entry->named.name, record->name, record->name_length);
    entry->named.name[record->name_length] = '\0';
}

int dirtree_next(struct inode *directory, uint64_t from, uint64_t end, struct dir_entry *entry)
{
    while (from < end) {
        struct descent descent;
        struct node leaf;
        int err = descend(directory, (uint32_t)from, &descent, &leaf);
        if (err)
            return err;
        unsigned offset = node_seek(&leaf, (uint32_t)from);
        bool found = offset < leaf.header->used && node_record(&leaf, offset)->key < end;
        if (found)
            copy_out(node_record(&leaf, offset), entry);
        node_put(directory, &leaf);
        if (found && entry->key >= descent.limit)
            return damaged(directory, "a directory has a key in the wrong leaf");
        if (found)
            return 1;
        from = descent.limit;
    }
    return 0;
}

/* Removes any record with KEY, and then adds RECORD unless it is null. */
static int change_leaf(struct txn *txn, struct inode *directory, uint32_t key,
                       const struct disk_record *record, const char *name)
{
    struct descent descent;
    struct node leaf;
    int err = descend(directory, key, &descent, &leaf);
    if (err)
        return err;
    txn_touch(txn, leaf.slot);
    unsigned offset = node_seek(&leaf, key);
    if (offset < leaf.header->used && node_record(&leaf, offset)->key == key)
        node_remove(&leaf, offset, record_size(node_record(&leaf, offset)));
    if (record && record_size(record) > node_room(&leaf))
        err = damaged(directory, "a directory's leaf has lost its room");
    else if (record)
        node_insert(&leaf, record, name);
    node_put(directory, &leaf);
    return err;
}

int dirtree_store(struct txn *txn, struct inode *directory, const struct disk_record *record,
                  const char *name)
{
    return change_leaf(txn, directory, record->key, record, name);
}

int dirtree_delete(struct txn *txn, struct inode *directory, uint32_t key)
{
    return change_leaf(txn, directory, key, NULL, NULL);
}

/* ---- Splitting ---- */

/* The records that leave a node, on their way to a new one. */
struct migrants {
    uint32_t key; /* The least that belongs in the new node. */
    unsigned offset;
    struct disk_node_header header;
    uint8_t records[NODE_RECORD_BYTES];
};

/* Takes the upper half.  One long name has no halves, so it parts from the coming KEY instead. */
static void choose_migrants(const struct node *node, uint32_t key, struct migrants *migrants)
{
    unsigned used = node->header->used, offset = record_size(node_record(node, 0));
    if (offset == used) {
        migrants->key = larger(key, node_record(node, 0)->key);
        migrants->offset = node_seek(node, migrants->key);
        return;
    }
    while (offset < used / 2 && offset + record_size(node_record(node, offset)) < used)
        offset += record_size(node_record(node, offset));
    migrants->key = node_record(node, offset)->key;
    migrants->offset = offset;
}

/* Moves records from the node at LEVEL to a new one.  That is a sibling, for which the parent has
   room, or else the root's only child: the tree grows at its root, which never moves. */
static int split(struct txn *txn, struct inode *directory, const struct descent *descent,
                 unsigned level, uint32_t key)
{
    bool is_root = level == descent->top;
    struct migrants migrants = {0};
    struct node node;
    int err = node_get(directory, descent->sectors[level], level, &node);
    if (err)
        return err;
    if (!is_root)
        choose_migrants(&node, key, &migrants);
    migrants.header = (struct disk_node_header){level, node.header->used - migrants.offset};
    memcpy(migrants.records, node.records + migrants.offset, migrants.header.used);
    node_put(directory, &node);
    if (level > 0)
        ((struct disk_record *)migrants.records)->key = 0;

    sector_t created;
    err = node_create(txn, directory, migrants.header, migrants.records, &created);
    if (!err)
        err = get_to_change(txn, directory, descent, level, &node);
    if (err)
        return err;
    node_remove(&node, migrants.offset, migrants.header.used);
    if (is_root) {
        node.header->level++;
    } else {
        node_put(directory, &node);
        if ((err = get_to_change(txn, directory, descent, level + 1, &node)))
            return err;
    }
    node_insert(&node, &(struct disk_record){.key = migrants.key, .sector = created}, "");
    node_put(directory, &node);
    return 0;
}

int dirtree_make_room(struct inode *directory, uint32_t key, unsigned name_length)
{
    for (;;) {
        struct descent descent;
        int err = survey(directory, key, &descent);
        if (err || descent.room[0] >= sizeof(struct disk_record) + name_length)
            return err;
        unsigned level = 0; /* The lowest node whose parent has room, or else the root. */
        while (level < descent.top && descent.room[level + 1] < BRANCH_RECORD)
            level++;
        if (level == DIR_LEVEL_MAX)
            return -ENOSPC;
        err = TRANSACT(txn, &directory->volume->journal, SPLIT_SECTORS,
                       split(&txn, directory, &descent, level, key));
        if (err)
            return err;
    }
}

/* ---- Pruning ---- */

static int prune(struct txn *txn, struct inode *directory, const struct descent *descent,
                 uint32_t key)
{
    unsigned level = 1; /* The lowest branch that stays.  All below it go. */
    while (level < descent->top && descent->used[level] == BRANCH_RECORD)
        level++;
    struct node node;
    int err = get_to_change(txn, directory, descent, level, &node);
    if (err)
        return err;
    node_remove(&node, node_seek_child(&node, key), BRANCH_RECORD);
    if (node.header->used == 0)
        node.header->level = 0;
    else
        node_record(&node, 0)->key = 0;
    node_put(directory, &node);

    while (!err && level-- > 0)
        err = node_free(txn, directory, descent->sectors[level]);
    return err ? err : 1;
}

/* Undoes a split of the root, whose only child fits in it again. */
static int pull_up(struct txn *txn, struct inode *directory, const struct descent *descent)
{
    unsigned level = descent->top - 1;
    struct disk_root root = {0};
    struct node node;
    int err = node_get(directory, descent->sectors[level], level, &node);
    if (err)
        return err;
    root.header = *node.header;
    memcpy(root.records, node.records, root.header.used);
    node_put(directory, &node);

    struct slot *slot;
    if ((err = inode_get(directory, txn, &slot)))
        return err;
    slot->data->inode.root = root;
    inode_put(directory, slot);
    err = node_free(txn, directory, descent->sectors[level]);
    return err ? err : 1;
}

int dirtree_prune(struct inode *directory, uint32_t key)
{
    struct journal *journal = &directory->volume->journal;
    struct descent descent;
    int err = survey(directory, key, &descent);
    if (err || descent.top == 0)
        return err;
    if (descent.used[0] == 0)
        return TRANSACT(txn, journal, PRUNE_SECTORS, prune(&txn, directory, &descent, key));
    if (descent.used[descent.top] == BRANCH_RECORD &&
        descent.used[descent.top - 1] <= ROOT_RECORD_BYTES)
        return TRANSACT(txn, journal, PRUNE_SECTORS, pull_up(&txn, directory, &descent));
    return 0;
}
