/* names.c: makes one tree of the names that were found, and gives a name to whatever has none. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "utils/disk/repair/plan.h"

enum { PRIVATE_MODE = 0700 };

/* Nobody knows who may see what is in such a directory, so only its owner may. */
static struct found_inode *make_directory(struct plan *plan, sector_t sector)
{
    union sector_bytes data = {
        .inode = {.seal.magic = INODE_MAGIC, .type = TYPE_DIRECTORY, .mode = PRIVATE_MODE}};
    data.inode.accessed.seconds = data.inode.modified.seconds = platform_now().seconds;
    data.inode.changed = plan->latest; /* So that a second survey would find the same files. */
    struct found_inode *directory = add_inode(plan, sector, &data);
    directory->needs_tree = true;
    return directory;
}

/* Returns the inode at SECTOR, which a name or a leaf takes for a directory's.  If it is gone, and
   nothing else has the sector, it is made anew, so that the names in its leaves keep their paths.
 */
static struct found_inode *find_or_revive(struct plan *plan, sector_t sector)
{
    struct found_inode *directory = inode_at(plan, sector);
    if (directory || !is_in_data_area(&plan->geometry, sector) ||
        has_flag(plan, sector, SEALED | DELETED | OWNED) ||
        !(has_flag(plan, sector, MARKED) || plan->is_map_disputed))
        return directory;
    directory = make_directory(plan, sector);
    remark(plan, LOST, "bad inode", directory, NULL,
           "its mode, owner and times are gone, with any names that lay in the inode");
    return directory;
}

/* ---- Gathering each directory's names ---- */

static struct found_name *add_name(struct plan *plan, struct found_inode *directory,
                                   struct disk_record *record, struct found_inode *inode)
{
    struct found_name *name = plan_alloc(plan, sizeof *name);
    *name = (struct found_name){directory, inode, .record = record};
    list_add(plan, &directory->names, name);
    return name;
}

static void drop_name(struct plan *plan, struct found_name *name, const char *kind, const char *why)
{
    if (kind)
        remark(plan, LOST, kind, NULL, name, "%s", why);
    name->inode = NULL;
    name->directory->needs_tree = true;
}

/* Gathers the names under NODE, or if that is null, under the directory's inode.  Their keys should
   be from LOW up to HIGH. */
static void gather(struct plan *plan, struct found_inode *directory, struct found_node *node,
                   uint64_t low, uint64_t high)
{
    struct record_cursor cursor = records_of(node ? &node->data : &directory->data);
    const struct disk_record *next = records_next(&cursor);
    for (bool is_first = true; next; is_first = false) {
        struct disk_record *record = (struct disk_record *)next;
        next = records_next(&cursor);
        uint64_t start = cursor.level > 0 && is_first ? low : record->key;
        bool is_astray = start < low || start >= high;
        struct found_node *child = held_at(plan, record->sector).node;
        if (cursor.level == 0 && record_is_name(&plan->geometry, record)) {
            uint32_t hash = record_key(&plan->geometry, record->name, record->name_length);
            is_astray |= record->key >> KEY_TIE_BITS != hash >> KEY_TIE_BITS;
            record->key = is_astray ? hash : record->key;
            struct found_name *name = add_name(plan, directory, record, NULL);
            name->leaf = node;
            name->is_suspect = is_astray || directory->is_unproven || directory->is_doubtful;
        } else if (cursor.level > 0 && child && !child->is_in_tree &&
                   child->data.node.header.level == cursor.level - 1 &&
                   inode_at(plan, child->data.node.directory) == directory) {
            child->is_in_tree = true;
            gather(plan, directory, child, start, next ? next->key : high);
        } else {
            remark(plan, LOST, "damaged directory", directory, NULL,
                   "its record for sector %u is unusable, so names may be missing", record->sector);
            is_astray = true;
        }
        directory->needs_tree |= is_astray;
    }
}

/* A leaf that the tree does not reach may be one that was freed.  It counts if the directory has
   lost something, or if the free map marks it and there is room.  Otherwise its sector is used
   again, since it may be no more than what an interrupted repair had begun. */
static void gather_directory(struct plan *plan, struct found_inode *directory)
{
    gather(plan, directory, NULL, 0, 1ULL << 32);
    bool is_miscounted = directory->names.count != directory->data.inode.size;
    bool is_damaged = directory->needs_tree || is_miscounted;
    struct found_name *name;
    FOR_EACH (name, directory->names)
        name->is_suspect |= is_miscounted && !directory->needs_tree;
    struct found_node *node;
    FOR_EACH (node, directory->nodes)
        if (!node->is_in_tree && node->data.node.header.level == 0 &&
            (is_damaged || (has_flag(plan, node->sector, MARKED) && !plan->saves_room))) {
            gather(plan, directory, node, 0, 0); /* No key is in that range, so all are suspect. */
            directory->has_stray_leaves = is_damaged;
        }
    if (is_miscounted && !directory->needs_tree)
        remark(plan, MAY_BE_OLD, "suspect directory", directory, NULL,
               "it has %zu names, but counts %u", directory->names.count,
               directory->data.inode.size);

    FOR_EACH (name, directory->names) {
        bool names_directory = name->record->type == TYPE_DIRECTORY;
        sector_t sector = name->record->sector;
        name->inode = names_directory ? find_or_revive(plan, sector) : inode_at(plan, sector);
        if (!name->inode || is_directory(name->inode) != names_directory)
            drop_name(plan, name, "dangling name", "its inode is gone");
    }
}

static int compare_spelling(const void *left, const void *right)
{
    const struct disk_record *a = (*(struct found_name *const *)left)->record;
    const struct disk_record *b = (*(struct found_name *const *)right)->record;
    if (a->key >> KEY_TIE_BITS != b->key >> KEY_TIE_BITS)
        return a->key < b->key ? -1 : 1;
    int order = a->name_length - b->name_length;
    return order ? order : memcmp(a->name, b->name, a->name_length);
}

/* Of equal names, the one to keep comes first. */
static int compare_names(const void *left, const void *right)
{
    const struct found_name *a = *(void *const *)left, *b = *(void *const *)right;
    int order = compare_spelling(left, right);
    if (order == 0)
        order = a->is_suspect - b->is_suspect;
    return order || !a->leaf || !b->leaf ? order : (int)a->leaf->sector - (int)b->leaf->sector;
}

/* Sorts the names, and counts each that stays as one of its inode's. */
static void drop_repeats(struct plan *plan, struct found_inode *directory)
{
    list_sort(&directory->names, compare_names);
    struct found_name *name, *last = NULL;
    unsigned ties = 0;
    FOR_EACH (name, directory->names) {
        if (!name->inode)
            continue;
        if (!last || last->record->key >> KEY_TIE_BITS != name->record->key >> KEY_TIE_BITS)
            ties = 0;
        if (last && (compare_spelling(&last, &name) == 0 || ties == 1 << KEY_TIE_BITS)) {
            bool is_copy = name->inode == last->inode && compare_spelling(&last, &name) == 0;
            drop_name(plan, name, is_copy ? NULL : "repeated name", "another file has its place");
            continue;
        }
        last = name;
        ties++;
        name->inode->name_count++;
        name->inode->is_named_by_parent |=
            inode_at(plan, name->inode->data.inode.parent) == directory;
    }
}

/* ---- Files with more names than links.  An old copy of a directory may name a sector that has
        since become another file's inode, and that name must not show the file. ---- */

static bool seems_old(const struct found_name *name)
{
    const struct disk_inode *directory = &name->directory->data.inode;
    const struct disk_inode *file = &name->inode->data.inode;
    /* Reading does not change the access time, so that is mostly when the file was made. */
    return name->is_suspect || name->record->type != file->type ||
           (is_before(directory->changed, file->accessed) &&
            is_before(directory->changed, file->changed));
}

static bool is_likelier(const struct found_name *a, const struct found_name *b)
{
    if (seems_old(a) != seems_old(b))
        return seems_old(b);
    /* A directory's time dates only the names that lie in its inode. */
    struct disk_time time = b->directory->data.inode.changed;
    return !a->leaf && !b->leaf && is_before(time, a->directory->data.inode.changed) &&
           is_before(time, b->inode->data.inode.changed);
}

/* How much speaks against a name.  A leaf that no tree reaches may have been freed long ago. */
enum doubt { NO_DOUBT, SEEMS_OLD, IN_STRAY_LEAF };

static enum doubt doubt_about(const struct found_name *name)
{
    if (name->leaf && !name->leaf->is_in_tree)
        return IN_STRAY_LEAF;
    return seems_old(name) ? SEEMS_OLD : NO_DOUBT;
}

static void drop_surplus(struct plan *plan, struct list names, enum doubt doubt)
{
    struct found_name *name;
    FOR_EACH (name, names) {
        struct found_inode *file = name->inode;
        if (file && file->name_count > file->data.inode.links && doubt_about(name) == doubt &&
            is_likelier(file->name, name)) {
            drop_name(plan, name, "old name", "its inode now goes by another");
            file->name_count--;
        }
    }
}

static void choose_file_names(struct plan *plan)
{
    struct list names = {0};
    struct found_inode *directory;
    struct found_name *name;
    FOR_EACH (directory, plan->inodes)
        FOR_EACH (name, directory->names)
            if (name->inode && !is_directory(name->inode))
                list_add(plan, &names, name);
    FOR_EACH (name, names)
        if (!name->inode->name || is_likelier(name, name->inode->name))
            name->inode->name = name;
    /* A file with several links has several good names, so the most doubtful go first. */
    drop_surplus(plan, names, IN_STRAY_LEAF);
    drop_surplus(plan, names, SEEMS_OLD);
    drop_surplus(plan, names, NO_DOUBT);
    FOR_EACH (name, names)
        if (name->inode && name->inode->name_count > name->inode->data.inode.links)
            remark(plan, MAY_BE_OLD, "suspect name", NULL, name,
                   "inode %u has more names than links, so this may once have been another file's",
                   name->inode->sector);
}

/* ---- Making one tree ---- */

struct placing {
    struct plan *plan;
    struct list placed; /* Directories that have their name, in the order in which they got it. */
    size_t entered;     /* How many of those have had their own names looked at. */
    struct list second_choices; /* Names of directories that their parents also name. */
    size_t choices_tried;
    struct found_inode *home; /* Where lost files go, once that is needed. */
    size_t old_names;         /* How many names it had then.  Those are sorted. */
};

/* Gives a directory its one NAME, and places all that lies under it. */
static void place(struct placing *placing, struct found_inode *top, struct found_name *name)
{
    struct plan *plan = placing->plan;
    top->name = name;
    list_add(plan, &placing->placed, top);
    while (placing->entered < placing->placed.count) {
        struct found_inode *directory = placing->placed.items[placing->entered++];
        FOR_EACH (name, directory->names) {
            struct found_inode *child = name->inode;
            if (!child || !is_directory(child) || child->name == name)
                continue;
            if (child->name || child == plan->root) {
                drop_name(plan, name, "directory loop", "its directory has another name");
            } else if (child->is_named_by_parent &&
                       inode_at(plan, child->data.inode.parent) != directory) {
                list_add(plan, &placing->second_choices, name);
            } else {
                child->name = name;
                list_add(plan, &placing->placed, child);
            }
        }
    }
}

/* Makes a record for STEM, with a number after it from the second ATTEMPT on. */
static struct disk_record *spell(struct plan *plan, const char *stem, unsigned attempt)
{
    enum { ROOM = 32 };
    struct disk_record *record = plan_alloc(plan, sizeof *record + ROOM);
    record->name_length = snprintf(record->name, ROOM, attempt ? "%s.%u" : "%s", stem, attempt);
    record->key = record_key(&plan->geometry, record->name, record->name_length);
    return record;
}

/* Looks among a directory's first COUNT names, dropped or not. */
static struct found_name *look_up(const struct found_inode *directory, size_t count,
                                  struct disk_record *record)
{
    const struct found_name *key = &(struct found_name){.record = record};
    void **found =
        count ? bsearch(&key, directory->names.items, count, sizeof(void *), compare_spelling)
              : NULL;
    return found ? *found : NULL;
}

static void open_lost_and_found(struct placing *placing)
{
    struct plan *plan = placing->plan;
    struct found_inode *root = plan->root, *each;
    if (plan->saves_room) {
        placing->home = root;
        placing->old_names = root->names.count;
        return;
    }
    for (unsigned attempt = 0; !placing->home; attempt++) {
        struct disk_record *record = spell(plan, "lost+found", attempt);
        struct found_name *name = look_up(root, root->names.count, record);
        if (name && name->inode) {
            placing->home =
                is_directory(name->inode) && name->inode->name == name ? name->inode : NULL;
            continue;
        }
        FOR_EACH (each, plan->inodes) /* An interrupted repair may have begun one. */
            if (each->is_new && !each->moved_from && !each->is_dropped && is_directory(each) &&
                !each->name)
                placing->home = each;
        if (!placing->home)
            placing->home = make_directory(plan, take_free_sector(plan));
        placing->home->is_new = root->needs_tree = true;
        place(placing, placing->home, add_name(plan, root, record, placing->home));
    }
    placing->old_names = placing->home->names.count;
}

static void adopt(struct placing *placing, struct found_inode *lost)
{
    struct plan *plan = placing->plan;
    if (!placing->home)
        open_lost_and_found(placing);
    if (lost->name)
        return; /* It is that very directory, or lies in it. */
    char stem[16];
    snprintf(stem, sizeof stem, "#%u", lost->sector);
    struct disk_record *record = spell(plan, stem, 0);
    for (unsigned attempt = 1; look_up(placing->home, placing->old_names, record); attempt++)
        record = spell(plan, stem, attempt);
    lost->name_count = 1;
    placing->home->needs_tree = true;
    place(placing, lost, add_name(plan, placing->home, record, lost));
    remark(plan, MOVED, is_directory(lost) ? "lost directory" : "lost file", lost, NULL,
           "no path led to it%s", lost->is_doubtful ? ", and it may have been deleted" : "");
}

/* A name in a directory that is not the parent serves if the parent's own has proved useless. */
static void try_second_choices(struct placing *placing)
{
    while (placing->choices_tried < placing->second_choices.count) {
        struct found_name *name = placing->second_choices.items[placing->choices_tried++];
        if (name->inode->name)
            drop_name(placing->plan, name, "old name", "its directory now goes by another");
        else
            place(placing, name->inode, name);
    }
}

static bool needs_place(const struct plan *plan, const struct found_inode *inode)
{
    return !inode->name && !inode->is_dropped && inode != plan->root;
}

static void place_all(struct plan *plan)
{
    struct placing placing = {.plan = plan};
    struct found_inode *inode;
    place(&placing, plan->root, NULL);
    FOR_EACH (inode, plan->inodes)
        if (needs_place(plan, inode) && inode->name_count == 0)
            adopt(&placing, inode);
    try_second_choices(&placing);
    FOR_EACH (inode, plan->inodes) {
        if (needs_place(plan, inode)) /* It is in a loop of directories, or under one. */
            adopt(&placing, inode);
        try_second_choices(&placing);
    }
}

void settle_names(struct plan *plan)
{
    const struct geometry *geometry = &plan->geometry;
    plan->root = inode_at(plan, geometry->data_start);
    if (!plan->root) {
        plan->root = make_directory(plan, geometry->data_start);
        plan->root->data.inode.mode = DIRECTORY_MODE;
        remark(plan, LOST, "bad inode", plan->root, NULL, "any names that lay in it are gone");
    }
    struct found_node *node;
    FOR_EACH (node, plan->nodes) {
        sector_t sector = node->data.node.directory;
        bool is_live = has_flag(plan, node->sector, MARKED) || has_flag(plan, sector, NAMED);
        struct found_inode *directory =
            is_live ? find_or_revive(plan, sector) : inode_at(plan, sector);
        if (directory && is_directory(directory))
            list_add(plan, &directory->nodes, node);
    }
    struct found_inode *inode;
    FOR_EACH (inode, plan->inodes)
        if (is_directory(inode) && !inode->is_dropped)
            gather_directory(plan, inode);
    FOR_EACH (inode, plan->inodes)
        drop_repeats(plan, inode);
    choose_file_names(plan);
    place_all(plan);
}
