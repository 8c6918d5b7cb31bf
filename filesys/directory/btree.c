#include "filesys/directory/btree.h"

#include <string.h>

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
    uint16_t used[DIR_LEVEL_MAX + 1]; /* Each node's bytes of records, */
    uint16_t room[DIR_LEVEL_MAX + 1]; /* and its bytes to spare. */
    uint64_t limit;                   /* The first key that belongs in a later leaf. */
};

static int damaged(struct inode *directory, const char *fault)
{
    return report_damage(&directory->volume->io, directory->number, fault);
}

/* Goes down to the leaf in which KEY belongs, holding one node at a time, and notes the way in
   DESCENT.  On success the caller holds LEAF. */
static int descend(struct inode *directory, uint32_t key, struct descent *descent,
                   struct node *leaf)
{
    sector_t sector = directory->number;
    int err = node_get(directory, sector, 0, leaf);
    if (err)
        return err;
    descent->top = leaf->header->level;
    descent->limit = KEY_END;
    for (unsigned level = descent->top;; level--) {
        descent->sectors[level] = sector;
        descent->used[level] = leaf->header->used;
        descent->room[level] = node_room(leaf);
        if (level == 0)
            return 0;
        unsigned offset = node_seek_child(leaf, key), next = offset + BRANCH_RECORD;
        sector = node_record(leaf, offset)->sector;
        if (next < leaf->header->used && node_record(leaf, next)->key < descent->limit)
            descent->limit = node_record(leaf, next)->key;
        node_put(directory, leaf);
        if (sector == directory->number)
            return damaged(directory, "a directory's tree leads back to its root");
        err = node_get(directory, sector, level - 1, leaf);
        if (err)
            return err;
    }
}

/* Does the same, but keeps only the notes. */
static int survey(struct inode *directory, uint32_t key, struct descent *descent)
{
    struct node leaf;
    int err = descend(directory, key, descent, &leaf);
    if (!err)
        node_put(directory, &leaf);
    return err;
}

/* Does txn_keep() on the directory's inode, which has the root, and on DESCENT's node at LEVEL. */
static int keep_node(struct txn *txn, const struct descent *descent, unsigned level)
{
    int err = txn_keep(txn, descent->sectors[descent->top], KIND_INODE);
    return err || level >= descent->top ? err : txn_keep(txn, descent->sectors[level], KIND_NODE);
}

int btree_keep(struct txn *txn, struct inode *directory, uint32_t key, sector_t *leaf)
{
    struct descent descent;
    int err = survey(directory, key, &descent);
    if (err)
        return err;
    *leaf = descent.sectors[0];
    return keep_node(txn, &descent, 0);
}

/* Holds again the node that DESCENT met at LEVEL, in order to change it. */
static int get_to_change(struct txn *txn, struct inode *directory, const struct descent *descent,
                         unsigned level, struct node *node)
{
    int err = node_get(directory, descent->sectors[level], level, node);
    if (err)
        return err;
    /* The directory is locked, so the node can have changed only if a damaged free map has handed
       its sector out again. */
    if (node->header->used != descent->used[level]) {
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

int btree_next(struct inode *directory, uint64_t from, uint64_t end, struct dir_entry *entry)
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

int btree_set(struct txn *txn, struct inode *directory, sector_t leaf_sector,
              const struct disk_record *record, const char *name)
{
    uint32_t key = record->key;
    struct node leaf;
    int err = node_get(directory, leaf_sector, 0, &leaf);
    if (err)
        return err;
    txn_touch(txn, leaf.slot);
    unsigned offset = node_seek(&leaf, key);
    if (offset < leaf.header->used && node_record(&leaf, offset)->key == key)
        node_remove(&leaf, offset, record_size(node_record(&leaf, offset)));
    if (record->sector != NO_SECTOR && record_size(record) > node_room(&leaf))
        err = damaged(directory, "a directory's leaf has lost its room");
    else if (record->sector != NO_SECTOR)
        node_insert(&leaf, record, name);
    node_put(directory, &leaf);
    return err;
}

/* ---- Splitting ---- */

/* The records that leave a full node, on their way to a new one. */
struct moved {
    uint32_t key;    /* The least key that belongs in the new node. */
    unsigned offset; /* Where they began in the old node.  They run to its end. */
    struct disk_node_header header;
    uint8_t records[NODE_RECORD_BYTES];
};

/* Chooses where to divide NODE, in order to make room for KEY.  That is normally at the middle. */
static void choose_division(const struct node *node, uint32_t key, struct moved *moved)
{
    unsigned used = node->header->used, offset = record_size(node_record(node, 0));
    if (offset == used) {
        /* The node holds just one long name, so divide between that and the coming KEY.  The side
           on which KEY belongs is left empty for it. */
        moved->key = larger(key, node_record(node, 0)->key);
        moved->offset = node_seek(node, moved->key);
        return;
    }
    while (offset < used / 2 && offset + record_size(node_record(node, offset)) < used)
        offset += record_size(node_record(node, offset));
    moved->key = node_record(node, offset)->key;
    moved->offset = offset;
}

/* Copies the records that will leave the node at LEVEL: all of the root's, or half of another's. */
static int copy_moved(struct inode *directory, const struct descent *descent, unsigned level,
                      uint32_t key, struct moved *moved)
{
    struct node node;
    int err = node_get(directory, descent->sectors[level], level, &node);
    if (err)
        return err;
    moved->key = moved->offset = 0; /* For the root, that is all of its records. */
    if (level < descent->top)
        choose_division(&node, key, moved);
    moved->header = (struct disk_node_header){level, node.header->used - moved->offset};
    memcpy(moved->records, node.records + moved->offset, moved->header.used);
    node_put(directory, &node);
    if (level > 0)
        ((struct disk_record *)moved->records)->key = 0; /* Every branch begins with key 0. */
    return 0;
}

/* Moves records from the node at LEVEL to a new node, and adds a record that points to that.
   For most nodes the new one is a sibling, and the record goes in their parent, which has room.
   The root must stay in the inode, so the new node becomes its only child: the tree grows taller.
   That child has more room than the root had, and can itself be split next. */
static int split(struct txn *txn, struct inode *directory, const struct descent *descent,
                 unsigned level, uint32_t key)
{
    struct moved moved;
    sector_t created;
    struct node node;
    int err = keep_node(txn, descent, level);
    if (!err)
        err = keep_node(txn, descent, level + 1);
    if (!err)
        err = copy_moved(directory, descent, level, key, &moved);
    if (!err)
        err = node_create(txn, directory, moved.header, moved.records, &created);
    if (!err)
        err = get_to_change(txn, directory, descent, level, &node);
    if (err)
        return err;
    node_remove(&node, moved.offset, moved.header.used);
    if (level == descent->top) {
        node.header->level++;
    } else {
        node_put(directory, &node);
        err = get_to_change(txn, directory, descent, level + 1, &node);
        if (err)
            return err;
    }
    /* Either way NODE is now the new node's parent.  A branch's record has no name. */
    node_insert(&node, &(struct disk_record){.key = moved.key, .sector = created}, "");
    node_put(directory, &node);
    return 0;
}

int btree_make_room(struct inode *directory, uint32_t key, unsigned name_length)
{
    for (;;) {
        struct descent descent;
        int err = survey(directory, key, &descent);
        if (err || descent.room[0] >= sizeof(struct disk_record) + name_length)
            return err;
        /* A split adds a record to the parent.  So split the lowest node whose parent has room, or
           else the root, and then look again. */
        unsigned level = 0;
        while (level < descent.top && descent.room[level + 1] < BRANCH_RECORD)
            level++;
        if (level == DIR_LEVEL_MAX)
            return -ENOSPC;
        struct txn txn;
        err = txn_begin(&directory->volume->journal, SPLIT_SECTORS, &txn);
        if (!err)
            err = txn_end(&txn, split(&txn, directory, &descent, level, key));
        if (err && err != -EAGAIN) /* -EAGAIN asks for another try: see txn_end(). */
            return err;
    }
}

/* ---- Pruning ---- */

/* Frees KEY's leaf, which is empty, and each branch above it that has no other child. */
static int prune(struct txn *txn, struct inode *directory, const struct descent *descent,
                 uint32_t key)
{
    unsigned level = 1; /* The lowest branch that stays.  All below it go. */
    while (level < descent->top && descent->used[level] == BRANCH_RECORD)
        level++;
    struct node node;
    int err = keep_node(txn, descent, level);
    for (unsigned below = 0; !err && below < level; below++)
        err = freemap_keep(txn, descent->sectors[below]);
    for (unsigned below = 0; !err && below < level; below++)
        err = node_free(txn, directory, descent->sectors[below]);
    if (!err)
        err = get_to_change(txn, directory, descent, level, &node);
    if (err)
        return err;
    node_remove(&node, node_seek_child(&node, key), BRANCH_RECORD);
    if (node.header->used == 0)
        node.header->level = 0; /* The root has lost its last child, and is an empty leaf again. */
    else
        node_record(&node, 0)->key = 0; /* Every branch begins with key 0. */
    node_put(directory, &node);
    return 0;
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
    err = txn_keep(txn, directory->number, KIND_INODE);
    if (!err)
        err = node_free(txn, directory, descent->sectors[level]);
    if (!err)
        err = inode_get(directory, txn, &slot);
    if (err)
        return err;
    slot->data->inode.root = root;
    inode_put(directory, slot);
    return 0;
}

int btree_prune(struct inode *directory, uint32_t key)
{
    struct descent descent;
    int err = survey(directory, key, &descent);
    if (err || descent.top == 0)
        return err;
    bool leaf_is_empty = descent.used[0] == 0;
    bool child_fits_in_root = descent.used[descent.top] == BRANCH_RECORD &&
                              descent.used[descent.top - 1] <= ROOT_RECORD_BYTES;
    if (!leaf_is_empty && !child_fits_in_root)
        return 0;

    struct txn txn;
    err = txn_begin(&directory->volume->journal, PRUNE_SECTORS, &txn);
    if (err)
        return err;
    err =
        leaf_is_empty ? prune(&txn, directory, &descent, key) : pull_up(&txn, directory, &descent);
    return txn_end(&txn, err ? err : 1);
}
