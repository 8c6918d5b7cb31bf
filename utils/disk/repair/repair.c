/* repair.c: makes a plan, has it checked, and writes it.

   A repair may be far larger than the journal, so it is not a transaction.  It is safe to stop
   since it never overwrites evidence before the disk has what replaces it.  The drafts go out in
   stages, each of which is read back and flushed before the next begins.

   An inode's number changes when it moves, so for a while some names lead to the original and some
   to the copy.  Until the last stage, a new inode therefore carries a note in its unused links to
   other orphans: NEXT_ORPHAN is its own number, and PREVIOUS_ORPHAN is the original's, if any. */
#include <stdlib.h>
#include <string.h>

#include "filesys/base/retry.h"
#include "utils/disk/repair/flipped_bits.h"
#include "utils/disk/repair/plan.h"

enum {
    PLANS_MAX = 32,     /* A plan whose writes fail is made again, without those sectors. */
    STRETCH_MAX = 4096, /* How far one plan follows a stretch of them, each way. */
};

enum stage {
    STAGE_FRESH,       /* Data, indexes and nodes that nothing refers to yet. */
    STAGE_FRESH_FILES, /* Their inodes. */
    STAGE_FRESH_DIRECTORIES,
    STAGE_INDEXES, /* Their inodes' old counts still show the damage. */
    STAGE_FILES,   /* Their link counts settle which names stay, before any directory changes. */
    STAGE_NODES,
    STAGE_DIRECTORIES,
    STAGE_SUPER,
    STAGE_MAP,     /* It has kept the lost files marked until now. */
    STAGE_JOURNAL, /* Its record may have had the only good copy of something that has moved. */
    STAGE_NOTES,   /* The new inodes again, without their notes. */
    STAGE_NEVER,
};

/* What lasts from one plan to the next. */
struct job {
    struct repair *repair;
    bool is_needed;       /* The volume is known to need a repair. */
    sector_t *unwritable; /* Sectors that an earlier plan could not write. */
    size_t unwritable_count;
    void *told;
    struct plan plan;
};

static enum stage stage_of(const struct plan *plan, const struct draft *draft)
{
    const struct geometry *geometry = &plan->geometry;
    if (draft->sector == SUPER_SECTOR)
        return STAGE_SUPER;
    if (draft->sector <= geometry->journal_start)
        return draft->sector == geometry->journal_start ? STAGE_JOURNAL : STAGE_MAP;
    if (draft->sector < geometry->data_start ||
        (draft->sector > geometry->data_start && has_flag(plan, draft->sector, BAD)))
        return STAGE_NEVER;
    const struct found_inode *inode = held_at(plan, draft->sector).inode;
    bool is_fresh = has_flag(plan, draft->sector, FRESH);
    if (inode && is_directory(inode))
        return is_fresh ? STAGE_FRESH_DIRECTORIES : STAGE_DIRECTORIES;
    if (inode)
        return is_fresh ? STAGE_FRESH_FILES : STAGE_FILES;
    if (is_fresh)
        return STAGE_FRESH;
    return draft->data.seal.magic == NODE_MAGIC ? STAGE_NODES : STAGE_INDEXES;
}

static void flush(struct plan *plan)
{
    if (plan->disk->ops->flush(plan->disk))
        give_up(plan, -ECANCELED);
}

/* Returns whether the sector takes DATA, and gives it back. */
static bool write_and_verify(struct plan *plan, sector_t sector, union sector_bytes data)
{
    union sector_bytes stored;
    int err = -EIO;
    for (unsigned attempt = 0; err == -EIO && attempt < DISK_ATTEMPTS; attempt++)
        err = block_write(plan->disk, sector, &data);
    if (!err)
        err = read_with_retries(plan->disk, sector, &stored);
    if (err && err != -EIO)
        give_up(plan, -ECANCELED);
    return !err && memcmp(stored.bytes, data.bytes, SECTOR_SIZE) == 0;
}

static void note_unwritable(struct job *job, sector_t sector)
{
    job->repair->failed_sector = sector;
    if (sector <= job->plan.geometry.data_start)
        give_up(&job->plan, -EROFS);
    sector_t *sectors = realloc(job->unwritable, (job->unwritable_count + 1) * sizeof sector);
    if (!sectors)
        give_up(&job->plan, -ENOMEM);
    job->unwritable = sectors;
    sectors[job->unwritable_count++] = sector;
    set_flags(&job->plan, sector, BAD);
}

/* Writes back the bytes that a sector has, to learn whether it can be written. */
static bool is_writable(struct plan *plan, sector_t sector)
{
    union sector_bytes old;
    return read_disk(plan, sector, &old) && write_and_verify(plan, sector, old);
}

/* Bad sectors come in stretches.  Finding the whole stretch now makes it one run in the superblock,
   and saves a plan for each of its sectors. */
static void note_stretch(struct job *job, sector_t sector)
{
    struct plan *plan = &job->plan;
    note_unwritable(job, sector);
    for (int step = -1; step <= 1; step += 2)
        for (sector_t next = sector + step, count = 0;
             count < STRETCH_MAX && next > plan->geometry.data_start &&
             next < plan->geometry.sector_count && !has_flag(plan, next, BAD) &&
             !is_writable(plan, next);
             next += step, count++)
            note_unwritable(job, next);
}

/* Tries each sector that the plan writes, so that a bad one or a full host is met while nothing has
   changed.  One that can neither be read nor move gets its draft, since a write may cure it. */
static void rehearse(struct job *job)
{
    struct plan *plan = &job->plan;
    size_t failures = job->unwritable_count;
    const struct draft *each;
    FOR_EACH (each, plan->drafts)
        if (stage_of(plan, each) != STAGE_NEVER && !has_flag(plan, each->sector, UNREADABLE) &&
            !is_writable(plan, each->sector))
            note_stretch(job, each->sector);
    if (job->unwritable_count > failures)
        give_up(plan, -EIO);
    FOR_EACH (each, plan->drafts)
        if (stage_of(plan, each) != STAGE_NEVER && has_flag(plan, each->sector, UNREADABLE) &&
            !write_and_verify(plan, each->sector, each->data))
            note_unwritable(job, each->sector);
}

/* Half a repair may happen to pass the checker, and the next would then find nothing to do.  So the
   root has a NEXT_ORPHAN until the end.  The checker objects to that, and nothing else reads it.
   A wrong count of free sectors would not do, since the next plan would take it for evidence. */
static union sector_bytes marked_as_unfinished(const struct plan *plan, union sector_bytes root)
{
    root.inode.next_orphan = plan->root->home + 1;
    seal_stamp(&root, plan->root->home, plan->geometry.volume_id);
    return root;
}

/* Returns whether the disk itself has a directory's inode at SECTOR, with its seal. */
static bool read_directory(struct plan *plan, sector_t sector, union sector_bytes *data)
{
    return read_disk(plan, sector, data) &&
           seal_is_intact(data, INODE_MAGIC, sector, plan->geometry.volume_id) &&
           data->inode.type == TYPE_DIRECTORY;
}

/* Half a directory's repair may likewise hide its damage, which is all that made its stray leaves
   count.  So its inode counts no names until it gets the new tree.  One that cannot be marked is
   damaged already, or will fail again in its own stage. */
static void mark_directories(struct plan *plan)
{
    const struct draft *each;
    FOR_EACH (each, plan->drafts) {
        union sector_bytes old;
        if (stage_of(plan, each) != STAGE_DIRECTORIES ||
            !held_at(plan, each->sector).inode->has_stray_leaves ||
            !read_directory(plan, each->sector, &old) || old.inode.root.header.level == 0)
            continue;
        old.inode.size = 0;
        seal_stamp(&old, each->sector, plan->geometry.volume_id);
        write_and_verify(plan, each->sector, old);
    }
}

static void write_stage(struct job *job, enum stage stage)
{
    struct plan *plan = &job->plan;
    size_t failures = job->unwritable_count;
    const struct draft *each;
    FOR_EACH (each, plan->drafts) {
        const struct found_inode *inode = held_at(plan, each->sector).inode;
        bool has_note = inode && inode->is_new && !inode->is_dropped && inode->home == each->sector;
        if (stage == STAGE_NOTES ? !has_note : stage_of(plan, each) != stage)
            continue;
        union sector_bytes data = each->data;
        if (has_note && stage != STAGE_NOTES) {
            data.inode.next_orphan = inode->home;
            data.inode.previous_orphan = inode->moved_from;
            seal_stamp(&data, inode->home, plan->geometry.volume_id);
        }
        if (each->sector == plan->root->home)
            data = marked_as_unfinished(plan, data);
        if (!write_and_verify(plan, each->sector, data))
            note_unwritable(job, each->sector);
    }
    flush(plan);
    if (job->unwritable_count > failures)
        give_up(plan, -EIO);
}

static void write_stages(struct job *job)
{
    struct plan *plan = &job->plan;
    sector_t root = plan->root->home;
    union sector_bytes old, finished;
    read_drafted(plan, root, &finished);
    /* A damaged root is mark enough, and one that cannot be written has to do without. */
    bool is_marked = read_directory(plan, root, &old) &&
                     write_and_verify(plan, root, marked_as_unfinished(plan, old));
    mark_directories(plan);
    flush(plan);
    for (enum stage stage = STAGE_FRESH; stage < STAGE_NEVER; stage++)
        write_stage(job, stage);
    if ((is_marked || held_at(plan, root).draft) && !write_and_verify(plan, root, finished))
        note_unwritable(job, root);
    flush(plan);
}

static int carry_out(struct job *job)
{
    struct plan *plan = &job->plan;
    const struct repair *repair = job->repair;
    plan_open(plan);
    for (size_t i = 0; i < repair->bad_count; i++) {
        if (repair->bad[i] == NO_SECTOR || validate_pointers(&plan->geometry, &repair->bad[i], 1))
            return -ERANGE;
        set_flags(plan, repair->bad[i], BAD);
    }
    for (size_t i = 0; i < job->unwritable_count; i++)
        set_flags(plan, job->unwritable[i], BAD);
    read_journal(plan);
    if (!job->is_needed && !plan->has_mended_record)
        return 0;
    read_free_map(plan);
    survey(plan);
    settle_files(plan);
    settle_names(plan);
    draft_inodes(plan);
    draft_regions(plan);
    int faults = fsck_check(&plan->drafted, NULL, NULL, NULL);
    if (faults != 0)
        return faults == -ENOMEM ? faults : -ECORRUPT;

    if (!repair->is_dry_run) {
        flush(plan); /* The journal's record must be durable before its homes change. */
        rehearse(job);
    }
    /* Losses are told first, since a later repair could not tell of a name that this one drops. */
    for (enum outcome outcome = LOST; outcome < MENDED; outcome++)
        tell(plan, repair, outcome, &job->told);
    if (!repair->is_dry_run)
        write_stages(job);
    tell(plan, repair, MENDED, &job->told);
    return 1;
}

static int try_plan(struct job *job, struct plan blank)
{
    job->plan = blank;
    if (setjmp(job->plan.on_failure) == 0)
        job->plan.error = carry_out(job);
    plan_close(&job->plan);
    return job->plan.error;
}

/* Returns how many of the journal's header and the root's inode are sealed as GEOMETRY expects. */
static unsigned count_support(struct block_device *disk, const struct geometry *geometry)
{
    union sector_bytes data;
    const sector_t sectors[] = {geometry->journal_start, geometry->data_start};
    unsigned count = 0;
    for (unsigned i = 0; i < 2; i++)
        count += sectors[i] < disk->sector_count && block_read(disk, sectors[i], &data) == 0 &&
                 has_right_seal(geometry, KIND_INODE, sectors[i], &data);
    return count;
}

/* A superblock seals itself, so another volume's passes too.  Believing that one would make every
   other seal fail, so it gives way if the rest of the disk agrees against it. */
static int find_geometry(struct block_device *disk, struct geometry *geometry)
{
    union sector_bytes data;
    const struct disk_super *super = &data.super;
    if (disk->sector_count > 0 && read_with_retries(disk, SUPER_SECTOR, &data) == 0) {
        correct_flipped_bit(NULL, SUPER_SECTOR, &data);
        *geometry = (struct geometry){super->volume_id, super->sector_count, super->journal_start,
                                      super->data_start, super->version};
        if (seal_is_intact(super, SUPER_MAGIC, SUPER_SECTOR, super->volume_id) &&
            (super->version > FORMAT_VERSION || (super->features & ~KNOWN_FEATURES)))
            return -EPROTONOSUPPORT;
        if (!validate_sector(geometry, super, SUPER_MAGIC, SUPER_SECTOR)) {
            struct geometry rival;
            if (count_support(disk, geometry) == 0 && salvage_geometry(disk, false, &rival) &&
                count_support(disk, &rival) == 2)
                *geometry = rival;
            return geometry->sector_count > disk->sector_count ? -ENXIO : 0;
        }
    }
    return salvage_geometry(disk, true, geometry) ? 0 : -EMEDIUMTYPE;
}

/* The checker sees the root's mark too, unless the journal's record has a copy of the root. */
static bool is_unfinished(struct block_device *disk, const struct geometry *geometry)
{
    union sector_bytes root;
    return read_with_retries(disk, geometry->data_start, &root) == 0 &&
           seal_is_intact(&root, INODE_MAGIC, geometry->data_start, geometry->volume_id) &&
           root.inode.next_orphan != NO_SECTOR;
}

int repair_volume(struct block_device *disk, struct repair *repair)
{
    struct plan blank = {.disk = disk};
    int result = find_geometry(disk, &blank.geometry);
    if (result)
        return result;
    struct job job = {.repair = repair};
    job.is_needed = repair->bad_count > 0 || is_unfinished(disk, &blank.geometry) ||
                    fsck_check(disk, ignore_fault, NULL, NULL) != 0;
    for (unsigned plans = 0; plans < PLANS_MAX; plans++) {
        result = try_plan(&job, blank);
        if (result == -ENOSPC && !blank.saves_room)
            blank.saves_room = true;
        else if (result != -EIO)
            break;
    }
    forget_told(&job.told);
    free(job.unwritable);
    return result;
}
