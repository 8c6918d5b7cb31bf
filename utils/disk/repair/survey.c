/* survey.c: finds the inodes and directory nodes whose seals hold.  It follows the names from the
   root, then reads all that the free map marks, and then the free sectors near those.

   A deleted file often leaves an inode that looks alive, in a free sector.  So an inode that is
   found there counts only if the map is in dispute, or if it is later than every directory, in
   which case none of them can have deleted it. */
#include <string.h>

#include "utils/disk/repair/flipped_bits.h"
#include "utils/disk/repair/plan.h"

struct survey {
    struct plan *plan;
    size_t inodes_followed, nodes_followed;
    bool is_doubting;        /* The search has come to sectors that may be free. */
    bool has_one_extra_mark; /* One flipped bit would explain all that is wrong with the map. */
    int64_t missing_names;   /* How many more the directories count than have been found. */
    union sector_bytes *batch;
};

struct found_inode *add_inode(struct plan *plan, sector_t sector, const union sector_bytes *data)
{
    struct found_inode *inode = plan_alloc(plan, sizeof *inode);
    *inode = (struct found_inode){.sector = sector, .home = sector, .data = *data};
    list_add(plan, &plan->inodes, inode);
    set_flags(plan, sector, SEALED);
    hold(plan, sector)->inode = inode;
    return inode;
}

struct found_inode *inode_at(const struct plan *plan, sector_t sector)
{
    struct found_inode *inode = held_at(plan, sector).inode;
    while (inode && inode->successor)
        inode = inode->successor;
    return inode && !inode->is_dropped ? inode : NULL;
}

static bool is_type(unsigned type)
{
    return type >= TYPE_FILE && type < TYPE_END;
}

/* A seal shows who wrote an inode, and not that the writer had no bug. */
static void force_into_range(struct disk_inode *inode, unsigned named_type)
{
    if (!is_type(inode->type))
        inode->type = is_type(named_type) ? named_type : TYPE_FILE;
    if (inode->type != TYPE_DIRECTORY && inode->size > FILE_SIZE_MAX)
        inode->size = 0; /* Its pointers will give it one. */
    inode->mode &= MODE_BITS;
    inode->accessed.nanoseconds %= NANOSECONDS_PER_SECOND;
    inode->modified.nanoseconds %= NANOSECONDS_PER_SECOND;
    inode->changed.nanoseconds %= NANOSECONDS_PER_SECOND;
}

/* An inode with a wrong checksum gets a hearing if a name of its type leads to it, it breaks no
   other rule, and it is not one that was sealed for another place. */
static bool is_plausible(const struct geometry *geometry, sector_t sector, union sector_bytes data,
                         unsigned named_type)
{
    if (data.seal.magic != INODE_MAGIC || data.inode.type != named_type ||
        (seal_origin(&data) ^ geometry->volume_id) < geometry->sector_count)
        return false;
    seal_stamp(&data, sector, geometry->volume_id);
    return !validate_sector(geometry, &data, INODE_MAGIC, sector);
}

/* The note is what an interrupted repair leaves in a new inode: see repair.c. */
static bool has_note(const struct disk_inode *inode, sector_t sector)
{
    return inode->next_orphan == sector && !(inode->flags & INODE_ORPHAN);
}

/* Returns whether to pass over a sealed sector that may be free, and that nothing refers to. */
static bool is_leftover(const struct survey *survey, sector_t sector,
                        const union sector_bytes *data)
{
    const struct plan *plan = survey->plan;
    if (data->seal.magic != INODE_MAGIC)
        return !plan->is_map_disputed;
    if (has_flag(plan, sector, MARKED) && !survey->has_one_extra_mark)
        return false; /* The free count alone speaks against it, and that may match by chance. */
    return has_note(&data->inode, sector) ||
           !(plan->is_map_disputed || is_before(plan->latest, data->inode.changed));
}

/* RECORD is what led here, or null in a search. */
static void examine(struct survey *survey, sector_t sector, const struct disk_record *record)
{
    struct plan *plan = survey->plan;
    const struct geometry *geometry = &plan->geometry;
    union sector_bytes data;
    if (!is_in_data_area(geometry, sector) || has_flag(plan, sector, SEALED | DELETED))
        return;
    unsigned named_type = record ? record->type : 0;
    bool is_root = sector == geometry->data_start;
    bool is_proven = read_sealed(plan, KIND_INODE, sector, &data);
    if ((!is_proven && !is_plausible(geometry, sector, data, named_type)) ||
        (survey->is_doubting && !record && is_leftover(survey, sector, &data)))
        return;
    if (data.seal.magic == NODE_MAGIC && !is_root && data.node.header.level <= DIR_LEVEL_MAX) {
        struct found_node *node = plan_alloc(plan, sizeof *node);
        *node = (struct found_node){.sector = sector, .data = data};
        node->is_malformed = validate_sector(geometry, &data, NODE_MAGIC, sector) != NULL;
        list_add(plan, &plan->nodes, node);
        set_flags(plan, sector, SEALED);
        hold(plan, sector)->node = node;
    } else if (data.seal.magic != INODE_MAGIC || (is_root && data.inode.type != TYPE_DIRECTORY)) {
        return;
    } else if (!is_root && data.inode.links == 0 &&
               ((data.inode.flags & INODE_ORPHAN) || data.inode.sectors == 0)) {
        set_flags(plan, sector, DELETED);
        return;
    } else {
        struct found_inode *inode = add_inode(plan, sector, &data);
        inode->is_unproven = !is_proven;
        inode->is_doubtful = survey->is_doubting;
        inode->is_malformed = is_proven && validate_sector(geometry, &data, INODE_MAGIC, sector);
        force_into_range(&inode->data.inode, named_type);
        if (!is_directory(inode))
            note_pointers(plan, inode);
        else if (!survey->is_doubting && is_before(plan->latest, inode->data.inode.changed))
            plan->latest = inode->data.inode.changed;
    }
    /* What an interrupted repair made is not marked yet, and that says nothing against the map. */
    bool is_from_repair = data.seal.magic == INODE_MAGIC && has_note(&data.inode, sector);
    plan->may_map_lag |= !is_root && !is_from_repair && !has_flag(plan, sector, MARKED);
}

/* DATA is a directory's inode, or a node.  ABOVE is its parent, or its directory. */
static void follow(struct survey *survey, const union sector_bytes *data, sector_t above)
{
    struct plan *plan = survey->plan;
    struct record_cursor cursor = records_of(data);
    for (const struct disk_record *record; (record = records_next(&cursor));) {
        unsigned as_name = record->type == TYPE_DIRECTORY ? MENTIONED | NAMED : MENTIONED;
        if (is_in_data_area(&plan->geometry, record->sector))
            set_flags(plan, record->sector, cursor.level == 0 ? RECORDED | as_name : RECORDED);
        examine(survey, record->sector, record);
        struct holding found = held_at(plan, record->sector);
        survey->missing_names -= cursor.level == 0;
        plan->has_damage |= cursor.level == 0 ? !found.inode : !found.node;
    }
    if (is_in_data_area(&plan->geometry, above))
        set_flags(plan, above, MENTIONED);
    examine(survey, above, &(struct disk_record){0});
}

static void follow_all(struct survey *survey)
{
    const struct list *inodes = &survey->plan->inodes, *nodes = &survey->plan->nodes;
    while (survey->inodes_followed < inodes->count || survey->nodes_followed < nodes->count) {
        if (survey->nodes_followed < nodes->count) {
            const struct found_node *node = nodes->items[survey->nodes_followed++];
            follow(survey, &node->data, node->data.node.directory);
        } else {
            const struct found_inode *inode = inodes->items[survey->inodes_followed++];
            if (!is_directory(inode))
                continue;
            survey->missing_names += inode->data.inode.size;
            follow(survey, &inode->data, inode->data.inode.parent);
        }
    }
}

/* Searches the sectors of a GROUP that are marked, or else those that are not. */
static void search(struct survey *survey, uint32_t group, bool is_marked)
{
    struct plan *plan = survey->plan;
    sector_t end = smaller((group + 1) * SECTORS_PER_GROUP, plan->geometry.sector_count);
    struct extent batch = {0};
    bool is_read = false;
    for (sector_t sector = larger(group * SECTORS_PER_GROUP, plan->geometry.data_start);
         sector < end; sector++) {
        if (has_flag(plan, sector, MARKED) != is_marked || has_flag(plan, sector, SEALED | RETIRED))
            continue;
        if (!extent_contains(batch, sector)) {
            batch = (struct extent){sector, smaller(BATCH_SECTORS, end - sector)};
            is_read = read_batch(plan->disk, batch.first, batch.count, survey->batch) == 0;
        }
        uint32_t magic = survey->batch[sector - batch.first].seal.magic;
        if (!is_read || is_near(magic, INODE_MAGIC) || is_near(magic, NODE_MAGIC) ||
            has_flag(plan, sector, MENTIONED))
            examine(survey, sector, NULL);
    }
    follow_all(survey);
}

/* A stretch that cannot be read is retired whole, free sectors and all, so that it is one run. */
static void widen_bad_stretches(struct plan *plan, uint32_t group)
{
    union sector_bytes data;
    for (sector_t sector = group * SECTORS_PER_GROUP; sector / SECTORS_PER_GROUP == group; sector++)
        for (int step = -1; step <= 1 && has_flag(plan, sector, UNREADABLE); step += 2)
            for (sector_t next = sector + step; is_in_data_area(&plan->geometry, next) &&
                                                !has_flag(plan, next, UNREADABLE | RETIRED) &&
                                                !read_disk(plan, next, &data);)
                next += step;
}

/* A copy that has a note takes the place of its original, unless that has been changed since. */
static void read_note(struct plan *plan, struct found_inode *copy)
{
    sector_t from = copy->data.inode.previous_orphan;
    struct found_inode *original = held_at(plan, from).inode;
    if (!has_note(&copy->data.inode, copy->sector) ||
        validate_pointers(&plan->geometry, &from, 1) || copy->sector == plan->geometry.data_start)
        return;
    if (original && (original->successor || inode_at(plan, copy->sector) == original ||
                     is_before(original->data.inode.changed, copy->data.inode.changed) ||
                     is_before(copy->data.inode.changed, original->data.inode.changed)))
        return;
    copy->is_new = true;
    copy->moved_from = from;
    if (original) {
        original->successor = copy;
        original->is_dropped = true;
    } else if (from != NO_SECTOR) {
        hold(plan, from)->inode = copy;
    }
    if (from != NO_SECTOR)
        set_flags(plan, from, BAD);
}

/* Returns how many sectors would be free, if only those with one of the FLAGS were in use. */
static uint32_t count_without(const struct plan *plan, unsigned flags)
{
    uint32_t count = 0;
    for (sector_t first = 0; first < plan->geometry.sector_count; first += 32) {
        uint32_t used = unusable_word(&plan->geometry, first);
        for (unsigned i = 0; i < 32 && plan->flags[first / SECTORS_PER_GROUP]; i++)
            used |= (uint32_t)has_flag(plan, first + i, flags) << i;
        count += count_ones(~used);
    }
    return count;
}

void survey(struct plan *plan)
{
    struct survey survey = {plan, .batch = plan_alloc(plan, (size_t)BATCH_SECTORS * SECTOR_SIZE)};
    uint32_t groups = plan->geometry.journal_start - FREEMAP_START;
    examine(&survey, plan->geometry.data_start, &(struct disk_record){.type = TYPE_DIRECTORY});
    follow_all(&survey);
    plan->has_damage |= plan->inodes.count == 0 || survey.missing_names != 0;
    /* An old bitmap may leave out just the files whose names are lost. */
    plan->may_map_lag |= plan->is_count_lost && plan->has_damage;
    plan->has_damage |= plan->is_count_lost;

    /* A damaged map hides no lost file if the tree is whole, and is as large as the count says.
       The marks of version 1 have no seal, so what only they vouch for is then in doubt. */
    const unsigned found = SEALED | POINTED_AT | RETIRED;
    bool is_all_found = !plan->has_damage && count_without(plan, found) == plan->super.free_sectors;
    survey.is_doubting = is_all_found && !plan->is_map_agreed && plan->geometry.version == 1;
    survey.has_one_extra_mark =
        survey.is_doubting && count_without(plan, found | MARKED) + 1 == plan->super.free_sectors;
    for (uint32_t group = 0; group < groups; group++)
        if (plan->flags[group])
            search(&survey, group, true);
    plan->is_map_disputed =
        plan->is_map_agreed ? plan->may_map_lag && plan->has_damage : !is_all_found;

    /* Files are allocated near others, so an empty group that follows an empty one is left out. */
    survey.is_doubting = true;
    for (uint32_t group = 0; group < groups; group++)
        if (group == 0 || plan->flags[group] || plan->flags[group - 1] ||
            (plan->is_map_lost[group] && plan->is_map_disputed))
            search(&survey, group, false);

    /* Lost files may lie anywhere if the map has lost marks that those searches do not explain.  A
       lost superblock counts no sector as free, so then nothing shows that all have been found. */
    if (plan->has_damage && plan->is_map_disputed && plan->may_lack_marks &&
        count_without(plan, found | MARKED) > plan->super.free_sectors)
        for (uint32_t group = 1; group < groups; group++)
            search(&survey, group, false);
    for (uint32_t group = 0; group < groups; group++)
        if (plan->flags[group])
            widen_bad_stretches(plan, group);
    struct found_inode *inode;
    FOR_EACH (inode, plan->inodes)
        read_note(plan, inode);
}
