/* files.c: gives each data sector and index to one file at most.

   Data has no seal, so when two files point at one sector, the sector cannot say whose it is.  One
   of the two pointers is old or damaged.  The files claim their sectors in order of how well they
   agree with the other evidence, and one that comes too late gets a hole, never a copy. */
#include <string.h>

#include "utils/disk/repair/plan.h"

static unsigned depth_of(unsigned pointer)
{
    return (pointer >= DIRECT_POINTERS) + (pointer >= DOUBLE_POINTER) + (pointer >= TRIPLE_POINTER);
}

static bool read_index(struct plan *plan, sector_t sector, union sector_bytes *index)
{
    if (has_flag(plan, sector, SEALED) || !read_sealed(plan, KIND_INDEX, sector, index))
        return false;
    unseal_sector(&plan->geometry, KIND_INDEX, index);
    set_flags(plan, sector, INDEX);
    return true;
}

/* ---- Weighing a file's pointers ---- */

struct tally {
    struct plan *plan;
    bool is_first;      /* This is the survey's walk, which flags the sectors. */
    sector_t previous;  /* The sector that the walk met last. */
    uint32_t sectors;   /* Data and indexes. */
    uint32_t block_end; /* One past the last block that has a sector. */
    bool is_partial;    /* An index was not followed, so the counts are too low. */
    bool has_unmarked, has_taken, has_wild, has_detour;
};

/* SECTOR leads, through DEPTH indexes, to the blocks from FIRST on. */
static void tally_pointer(struct tally *tally, sector_t sector, unsigned depth, uint32_t first)
{
    struct plan *plan = tally->plan;
    if (sector == NO_SECTOR)
        return;
    if (validate_pointers(&plan->geometry, &sector, 1)) {
        tally->is_partial = tally->has_wild = true;
        return;
    }
    /* A file's sectors are mostly adjacent.  So a pointer to a shared sector has likely gone wild
       if it passes over one that is in use, and that nothing points at. */
    sector_t next = smaller(tally->previous + 1, plan->geometry.sector_count - 1);
    tally->has_detour |= has_flag(plan, sector, SHARED) && has_flag(plan, next, MARKED) &&
                         !has_flag(plan, next, POINTED_AT | RECORDED | SEALED | DELETED | BAD);
    tally->has_unmarked |= !has_flag(plan, sector, MARKED);
    tally->has_taken |= has_flag(plan, sector, OWNED | SEALED);
    tally->previous = sector;
    tally->sectors++;
    if (tally->is_first)
        set_flags(plan, sector, has_flag(plan, sector, POINTED_AT) ? SHARED : POINTED_AT);

    /* A shared index is followed only once, so that no loop of them can make the walk long. */
    union sector_bytes index;
    bool is_repeat = has_flag(plan, sector, SHARED) && has_flag(plan, sector, INDEX);
    if (depth == 0)
        tally->block_end = first + 1;
    else if (is_repeat || !read_index(plan, sector, &index))
        tally->is_partial = true;
    else
        for (unsigned i = 0; i < POINTERS_PER_INDEX; i++)
            tally_pointer(tally, index.index.pointers[i], depth - 1,
                          first + i * pointer_span(depth - 1));
}

static struct tally tally_file(struct plan *plan, const struct found_inode *file, bool is_first)
{
    struct tally tally = {plan, is_first, .previous = file->sector};
    for (uint32_t i = 0, first = 0; i < INODE_POINTERS; first += pointer_span(depth_of(i++)))
        tally_pointer(&tally, file->data.inode.pointers[i], depth_of(i), first);
    return tally;
}

void note_pointers(struct plan *plan, struct found_inode *file)
{
    struct tally tally = tally_file(plan, file, true);
    plan->may_map_lag |= tally.has_unmarked;
    file->is_suspect = tally.has_wild; /* A later walk may not follow the index that shows it. */
}

static void weigh(struct plan *plan, struct found_inode *file)
{
    struct disk_inode *inode = &file->data.inode;
    struct tally tally = tally_file(plan, file, false);
    bool is_miscounted = !tally.is_partial && tally.sectors != inode->sectors;
    bool uses_free_sectors = tally.has_unmarked && plan->is_map_agreed;
    /* Only its time speaks for such a file, and the clock may have been set back since. */
    bool is_marked_free = file->is_doubtful && !plan->is_map_disputed;
    file->is_suspect |= is_miscounted || uses_free_sectors || is_marked_free || tally.has_wild;
    file->has_detour = tally.has_detour;

    /* If the inode counts the blocks past its end, then it is the size that is wrong. */
    if (tally.block_end > divide_up(inode->size, SECTOR_SIZE) && tally.sectors == inode->sectors &&
        !(inode->flags & INODE_ORPHAN))
        correct(plan, file, "wrong size", &inode->size, tally.block_end * SECTOR_SIZE);
}

/* A sector goes to a new owner only after the old one has let it go.  So of two files that are
   otherwise as credible, the one that changed last comes first. */
static int compare_claims(const void *left, const void *right)
{
    const struct found_inode *a = *(void *const *)left, *b = *(void *const *)right;
    if (a->is_unproven != b->is_unproven)
        return a->is_unproven - b->is_unproven;
    if (a->is_suspect != b->is_suspect)
        return a->is_suspect - b->is_suspect;
    if (a->has_detour != b->has_detour)
        return a->has_detour - b->has_detour;
    int order = is_before(a->data.inode.changed, b->data.inode.changed) -
                is_before(b->data.inode.changed, a->data.inode.changed);
    if (order == 0)
        order = a->is_doubtful - b->is_doubtful;
    return order ? order : (a->sector > b->sector) - (a->sector < b->sector);
}

/* ---- Claiming ---- */

struct claim {
    struct plan *plan;
    struct found_inode *file;
    uint32_t sectors;
    uint32_t path_blocks; /* Of a symbolic link: those that hold a part of a path. */
    struct extent lost;   /* The blocks of a loss that is not yet reported. */
    const char *cause;
};

static void report_loss(struct claim *claim)
{
    uint32_t end = smaller(extent_end(claim->lost) * SECTOR_SIZE, claim->file->data.inode.size);
    if (claim->lost.count > 0)
        remark(claim->plan, LOST, claim->cause, claim->file, NULL, "bytes %u to %u read as zeros",
               claim->lost.first * SECTOR_SIZE, end - 1);
    claim->lost.count = 0;
}

/* Returns the hole that takes the pointer's place.  Adjacent losses make one remark. */
static sector_t lose(struct claim *claim, const char *cause, unsigned depth, uint32_t first)
{
    if (first != extent_end(claim->lost) || cause != claim->cause)
        report_loss(claim);
    if (claim->lost.count == 0)
        claim->lost.first = first;
    claim->lost.count += pointer_span(depth);
    claim->cause = cause;
    return NO_SECTOR;
}

/* Returns what the pointer becomes. */
static sector_t claim_pointer(struct claim *claim, sector_t sector, unsigned depth, uint32_t first)
{
    struct plan *plan = claim->plan;
    const struct disk_inode *inode = &claim->file->data.inode;
    if (sector == NO_SECTOR || first >= divide_up(inode->size, SECTOR_SIZE))
        return NO_SECTOR;
    if (validate_pointers(&plan->geometry, &sector, 1) ||
        (claim->file->is_unproven && !has_flag(plan, sector, MARKED)))
        return lose(claim, "bad pointer", depth, first);
    bool is_sealed_index = plan->geometry.version > 1 && has_flag(plan, sector, INDEX);
    if (has_flag(plan, sector, OWNED | SEALED) || (depth == 0 && is_sealed_index))
        return lose(claim, "sector used twice", depth, first);

    union sector_bytes data = {0};
    bool is_link = inode->type == TYPE_SYMLINK;
    if (depth > 0 && !read_index(plan, sector, &data))
        return lose(claim, "bad index", depth, first);
    if (depth == 0 && (is_link || has_flag(plan, sector, BAD)) && !read_disk(plan, sector, &data))
        return lose(claim, "bad sector", depth, first);
    if (depth == 0 && is_link &&
        !memchr(data.bytes, 0, smaller(inode->size - first * SECTOR_SIZE, SECTOR_SIZE)))
        claim->path_blocks++;

    set_flags(plan, sector, OWNED);
    claim->sectors++;
    for (unsigned i = 0; depth > 0 && i < POINTERS_PER_INDEX; i++)
        data.index.pointers[i] = claim_pointer(claim, data.index.pointers[i], depth - 1,
                                               first + i * pointer_span(depth - 1));
    sector_t home = has_flag(plan, sector, BAD) ? take_free_sector(plan) : sector;
    if (home != sector)
        remark(plan, MENDED, "bad sector", claim->file, NULL, "uses sector %u", sector);
    if (depth > 0 || home != sector)
        draft(plan, depth > 0 ? KIND_INDEX : KIND_DATA, home, data);
    return home;
}

static void claim_file(struct plan *plan, struct found_inode *file)
{
    struct disk_inode *inode = &file->data.inode;
    struct claim claim = {.plan = plan, .file = file};
    for (uint32_t i = 0, first = 0; i < INODE_POINTERS; first += pointer_span(depth_of(i++)))
        inode->pointers[i] = claim_pointer(&claim, inode->pointers[i], depth_of(i), first);
    report_loss(&claim);
    if ((file->is_suspect || file->has_detour) && !file->is_doubtful)
        remark(plan, MAY_BE_OLD, "suspect file", file, NULL,
               "its pointers disagree with its count of sectors, or with the free map");
    inode->sectors = claim.sectors;

    bool is_path = inode->size > 0 && inode->size <= PATH_LENGTH_MAX &&
                   claim.path_blocks == divide_up(inode->size, SECTOR_SIZE);
    if (inode->type == TYPE_SYMLINK ? !is_path : inode->type != TYPE_FILE && inode->size > 0) {
        remark(plan, LOST, "wrong type", file, NULL,
               "its bytes do not suit its type, so it becomes a regular file");
        inode->type = TYPE_FILE;
    }
}

void settle_files(struct plan *plan)
{
    struct found_inode *file;
    FOR_EACH (file, plan->inodes)
        if (!is_directory(file) && !file->is_dropped)
            weigh(plan, file);
    list_sort(&plan->inodes, compare_claims);
    FOR_EACH (file, plan->inodes) {
        if (is_directory(file) || file->is_dropped)
            continue;
        /* If a later file has one of its sectors, then the free map was right to call it deleted.
         */
        file->is_dropped = file->is_doubtful && tally_file(plan, file, false).has_taken;
        if (!file->is_dropped)
            claim_file(plan, file);
    }
}
