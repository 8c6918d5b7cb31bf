/* trees.c: drafts the inodes, and a new B+ tree for each directory that needs one.

   Only leaves hold anything that could be lost.  So a leaf is rewritten in its place if all of its
   names stay in it, and is otherwise left alone while they go to another sector.  Then every name
   is on the disk at every moment, and a full volume needs no room to drop one. */
#include <string.h>

#include "utils/disk/repair/plan.h"

void correct(struct plan *plan, struct found_inode *inode, const char *kind, uint32_t *field,
             uint32_t right)
{
    if (*field != right && !(inode && inode->needs_tree))
        remark(plan, MENDED, kind, inode, NULL, "is %u, should be %u", *field, right);
    *field = right;
}

static size_t size_of(const struct disk_record *record)
{
    return sizeof *record + record->name_length;
}

/* Appends a record to a node.  The first one of a branch has the key 0. */
static void append(struct disk_node_header *header, uint8_t *records,
                   const struct disk_record *record)
{
    struct disk_record *copy = memcpy(records + header->used, record, size_of(record));
    if (header->level > 0 && header->used == 0)
        copy->key = 0;
    header->used += size_of(record);
}

/* Returns one of the directory's old nodes that has no names to keep, or else a fresh sector. */
static sector_t take_node(struct plan *plan, struct found_inode *directory)
{
    while (directory->nodes.count > 0) {
        const struct found_node *node = directory->nodes.items[--directory->nodes.count];
        if (node->name_count == 0 && !has_flag(plan, node->sector, BAD))
            return node->sector;
    }
    return take_free_sector(plan);
}

/* Packs NAMES into nodes of one LEVEL, and returns the records for the level above. */
static struct list draft_level(struct plan *plan, struct found_inode *directory, struct list names,
                               unsigned level)
{
    struct list above = {0};
    for (size_t next = 0; next < names.count; directory->data.inode.sectors++) {
        union sector_bytes data = {.node = {{0, NODE_MAGIC}, directory->home, {level, 0}, {0}}};
        struct found_name *branch = plan_alloc(plan, sizeof *branch);
        branch->record = plan_alloc(plan, sizeof *branch->record);
        branch->record->key = ((struct found_name *)names.items[next])->record->key;
        struct found_node *leaf = NULL; /* The old leaf whose names this one has. */
        uint32_t kept = 0;
        for (; next < names.count; next++) {
            const struct found_name *name = names.items[next];
            if (data.node.header.used + size_of(name->record) > NODE_RECORD_BYTES ||
                (leaf && name->leaf && name->leaf != leaf))
                break;
            append(&data.node.header, data.node.records, name->record);
            leaf = name->leaf ? name->leaf : leaf;
            kept += name->leaf != NULL;
        }
        bool stays = leaf && kept == leaf->name_count && !has_flag(plan, leaf->sector, BAD);
        branch->record->sector = stays ? leaf->sector : take_node(plan, directory);
        set_flags(plan, branch->record->sector, OWNED);
        draft(plan, KIND_NODE, branch->record->sector, data);
        list_add(plan, &above, branch);
    }
    return above;
}

static bool fits_root(struct list names)
{
    size_t bytes = 0;
    const struct found_name *name;
    FOR_EACH (name, names)
        bytes += size_of(name->record);
    return bytes <= ROOT_RECORD_BYTES;
}

static int compare_keys(const void *left, const void *right)
{
    uint32_t a = (*(struct found_name *const *)left)->record->key;
    uint32_t b = (*(struct found_name *const *)right)->record->key;
    return (a > b) - (a < b);
}

/* Drafts the nodes, and returns the root. */
static struct disk_root draft_tree(struct plan *plan, struct found_inode *directory,
                                   struct list names)
{
    struct found_name *name, *last = NULL;
    list_sort(&names, compare_keys);
    FOR_EACH (name, names) { /* Names that share a hash are numbered anew. */
        uint32_t hash = name->record->key >> KEY_TIE_BITS;
        bool is_tie = last && last->record->key >> KEY_TIE_BITS == hash;
        name->record->key = is_tie ? last->record->key + 1 : hash << KEY_TIE_BITS;
        name->record->sector = name->inode->home;
        name->record->type = name->inode->data.inode.type;
        if (name->leaf)
            name->leaf->name_count++;
        last = name;
    }
    struct disk_root root = {0};
    directory->data.inode.sectors = 0;
    for (; !fits_root(names); root.header.level++)
        names = draft_level(plan, directory, names, root.header.level);
    FOR_EACH (name, names)
        append(&root.header, root.records, name->record);
    return root;
}

/* Returns the root of its tree. */
static struct disk_root draft_directory(struct plan *plan, struct found_inode *directory)
{
    struct disk_inode *inode = &directory->data.inode;
    struct list names = {0};
    uint32_t subdirectories = 0, nodes = 0;
    struct found_name *name;
    FOR_EACH (name, directory->names) {
        if (!name->inode)
            continue;
        list_add(plan, &names, name);
        subdirectories += is_directory(name->inode);
        directory->needs_tree |= name->record->sector != name->inode->home ||
                                 name->record->type != name->inode->data.inode.type;
    }
    struct found_node *node;
    FOR_EACH (node, directory->nodes)
        directory->needs_tree |=
            node->is_in_tree &&
            (has_flag(plan, node->sector, BAD) || node->data.node.directory != directory->home ||
             node->is_malformed);
    directory->needs_tree |= directory->is_malformed;
    correct(plan, directory, "wrong name count", &inode->size, names.count);
    correct(plan, directory, "wrong link count", &inode->links, 2 + subdirectories);
    if (directory->needs_tree)
        return draft_tree(plan, directory, names);
    FOR_EACH (node, directory->nodes) {
        if (node->is_in_tree)
            set_flags(plan, node->sector, OWNED);
        nodes += node->is_in_tree;
    }
    correct(plan, directory, "wrong sector count", &inode->sectors, nodes);
    return inode->root;
}

static void draft_inode(struct plan *plan, struct found_inode *found)
{
    struct disk_inode *inode = &found->data.inode;
    struct disk_root root = inode->root;
    sector_t parent = NO_SECTOR;
    if (is_directory(found)) {
        root = draft_directory(plan, found);
        parent = found->name ? found->name->directory->home : found->home;
    } else {
        correct(plan, found, "wrong link count", &inode->links, found->name_count);
    }
    correct(plan, found, "wrong parent", &inode->parent, parent);
    inode->flags = 0;
    inode->previous_orphan = inode->next_orphan = NO_SECTOR;
    if (found->is_unproven)
        remark(plan, MAY_BE_OLD, "bad inode", found, NULL,
               "its checksum is wrong, so its size, attributes and pointers may be too");

    /* The names' records lie in the old root, and the report will need them. */
    union sector_bytes data = found->data;
    data.inode.root = root;
    set_flags(plan, found->home, OWNED);
    if (draft(plan, KIND_INODE, found->home, data) && found->home == found->sector &&
        !found->is_new)
        remark(plan, MENDED, "inode", found, NULL, "sector %u is written anew", found->home);
}

void draft_inodes(struct plan *plan)
{
    struct found_inode *inode;
    FOR_EACH (inode, plan->inodes) {
        if (inode->is_dropped || inode == plan->root || !has_flag(plan, inode->sector, BAD))
            continue;
        inode->home = take_free_sector(plan);
        inode->is_new = true;
        inode->moved_from = inode->sector;
        hold(plan, inode->home)->inode = inode;
        remark(plan, MENDED, "bad sector", inode, NULL, "uses sector %u", inode->sector);
    }
    FOR_EACH (inode, plan->inodes)
        if (!inode->is_dropped)
            draft_inode(plan, inode);
}
