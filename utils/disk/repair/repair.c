/* repair.c: checks, applies the most urgent kind of remedy, and checks again, until all is well. */
#include "utils/disk/repair/repair.h"

#include <stdlib.h>
#include <string.h>

#include "filesys/base/arithmetic.h"
#include "filesys/fs.h"
#include "filesys/journal/journal.h"
#include "utils/disk/repair/flipped_bits.h"
#include "utils/disk/repair/workshop.h"

enum { ROUNDS_MAX = 1000 };

/* ---- Remedies for one inode ---- */

static void clear_if_outside(const struct geometry *geometry, sector_t *pointer)
{
    if (validate_pointers(geometry, pointer, 1))
        *pointer = NO_SECTOR;
}

static void mend_common_fields(const struct geometry *geometry, struct disk_inode *inode)
{
    inode->mode &= MODE_BITS;
    inode->flags &= INODE_ORPHAN;
    inode->links = larger(inode->links, 1);
    inode->sectors = smaller(inode->sectors, geometry->sector_count - 1);
    inode->accessed.nanoseconds %= NANOSECONDS_PER_SECOND;
    inode->modified.nanoseconds %= NANOSECONDS_PER_SECOND;
    inode->changed.nanoseconds %= NANOSECONDS_PER_SECOND;
    clear_if_outside(geometry, &inode->previous_orphan);
    clear_if_outside(geometry, &inode->next_orphan);
}

/* Forces each field into range.  Later rounds put the counts right. */
static void mend_inode(struct workshop *shop, sector_t sector, enum inode_type type)
{
    const struct geometry *geometry = &shop->geometry;
    union sector_bytes data = workshop_read(shop, sector);
    struct disk_inode *inode = &data.inode;
    if (inode->seal.magic != INODE_MAGIC) {
        data = (union sector_bytes){.seal.magic = INODE_MAGIC};
        inode->mode = DIRECTORY_MODE;
    }
    inode->type = type >= TYPE_FILE && type < TYPE_END ? type : TYPE_FILE;
    mend_common_fields(geometry, inode);
    if (inode->type == TYPE_DIRECTORY) {
        if (!is_in_data_area(geometry, inode->parent) || inode->parent == sector ||
            sector == geometry->data_start)
            inode->parent = geometry->data_start;
    } else {
        if (inode->size > (inode->type == TYPE_SYMLINK ? PATH_LENGTH_MAX : 0))
            inode->type = TYPE_FILE;
        if (inode->size > FILE_SIZE_MAX)
            inode->size = 0;
        for (unsigned i = 0; i < INODE_POINTERS; i++)
            clear_if_outside(geometry, &inode->pointers[i]);
    }
    workshop_write_sealed(shop, sector, &data);
    if (inode->type == TYPE_DIRECTORY)
        rebuild_directory(shop, sector);
}

/* Stores the low SIZE bytes of VALUE at the place that REMEDY names, plus SKIPPED.  That lies in an
   inode or a directory node. */
static void store(struct workshop *shop, const struct remedy *remedy, size_t skipped,
                  uint32_t value, size_t size)
{
    union sector_bytes data = workshop_read(shop, remedy->sector);
    memcpy(data.bytes + remedy->offset + skipped, &value, size);
    workshop_write_sealed(shop, remedy->sector, &data);
}

/* Aims the pointer that REMEDY names at TARGET.  It lies in the inode, or else in an index. */
static void set_pointer(struct workshop *shop, const struct remedy *remedy, sector_t target)
{
    enum sector_kind kind = remedy->sector == remedy->inode ? KIND_INODE : KIND_INDEX;
    union sector_bytes data = workshop_read_as(shop, remedy->sector, kind);
    memcpy(data.bytes + remedy->offset, &target, sizeof target);
    workshop_write_as(shop, remedy->sector, kind, data);
}

/* A sector that still has an index's magic number is mostly right, and later rounds mend its wild
   pointers.  Any other may be another file's, so it is left alone, and this file gets a hole. */
static void mend_index(struct workshop *shop, const struct remedy *remedy)
{
    union sector_bytes data = workshop_read(shop, remedy->value);
    if (hidden_in_index(&data, INDEX_MAGIC_AT) == INDEX_MAGIC)
        workshop_write_as(shop, remedy->value, KIND_INDEX, data);
    else
        set_pointer(shop, remedy, NO_SECTOR);
}

/* On a full disk, the second owner gets a hole instead. */
static void copy_sector(struct workshop *shop, const struct remedy *remedy)
{
    sector_t copy = workshop_allocate(shop);
    union sector_bytes data = workshop_read(shop, remedy->value);
    if (copy != NO_SECTOR)
        workshop_write(shop, copy, &data);
    set_pointer(shop, remedy, copy);
}

/* A name may lead to a directory whose inode has been wiped.  Its leaves still say whose they are,
   so if nothing else owns that sector, the directory is made anew from them. */
static bool revive_directory(struct workshop *shop, const struct remedy *remedy)
{
    union sector_bytes holder = workshop_read(shop, remedy->sector);
    const struct disk_record *record = (const void *)(holder.bytes + remedy->offset);
    if (record->type != TYPE_DIRECTORY || !workshop_is_stray(shop, record->sector) ||
        workshop_read(shop, record->sector).seal.magic == INODE_MAGIC)
        return false;
    mend_inode(shop, record->sector, TYPE_DIRECTORY);
    return true;
}

static void apply(struct workshop *shop, const struct remedy *remedy)
{
    enum { TYPE_OFFSET = offsetof(struct disk_record, type) };
    switch (remedy->kind) {
    case REMEDY_MEND_INODE:
        mend_inode(shop, remedy->inode, remedy->value);
        break;
    case REMEDY_MEND_INDEX:
        mend_index(shop, remedy);
        break;
    case REMEDY_FIND_POINTER:
        workshop_note(shop, sector_set_add(&shop->sealed, remedy->sector));
        break;
    case REMEDY_COPY:
        copy_sector(shop, remedy);
        break;
    case REMEDY_CLEAR_POINTER:
        set_pointer(shop, remedy, NO_SECTOR);
        break;
    case REMEDY_RETYPE_NAME:
        store(shop, remedy, TYPE_OFFSET, remedy->value, 1);
        break;
    case REMEDY_DROP_NAME: /* With no type it is no name, and the rebuilding passes it over. */
        if (!revive_directory(shop, remedy))
            store(shop, remedy, TYPE_OFFSET, 0, 1);
        break;
    case REMEDY_SET_FIELD:
        store(shop, remedy, 0, remedy->value, sizeof remedy->value);
        break;
    default:
        break;
    }
}

/* ---- Rounds ---- */

static void forget_findings(struct workshop *shop)
{
    while (shop->finding_count > 0)
        free(shop->findings[--shop->finding_count].fault);
}

static void collect(void *context, const char *fault)
{
    struct workshop *shop = context;
    const struct remedy *remedy = &shop->checker->remedy;
    if (shop->finding_count > 0 && remedy->kind > shop->findings[0].remedy.kind)
        return;
    if (shop->finding_count > 0 && remedy->kind < shop->findings[0].remedy.kind)
        forget_findings(shop);
    if (array_make_room(&shop->findings, shop->finding_count, sizeof *shop->findings))
        workshop_note(shop, -ENOMEM);
    else
        shop->findings[shop->finding_count++] = (struct finding){*remedy, strdup(fault)};
}

static void apply_findings(struct workshop *shop)
{
    enum remedy_kind kind = shop->findings[0].remedy.kind;
    /* If the sealed free count agrees with all that the names lead to, then nothing is lost.  A
       wrong bit in the free map has only brought a deleted inode back to light. */
    if (kind == REMEDY_ADOPT && count_unclaimed(shop) == shop->checker->super.super.free_sectors &&
        workshop_is_stray(shop, shop->findings[0].remedy.inode))
        kind = REMEDY_REMAP;
    for (size_t i = 0; i < shop->finding_count; i++)
        apply(shop, &shop->findings[i].remedy);
    for (size_t i = 0; i < shop->finding_count; i++) {
        sector_t directory = shop->findings[i].remedy.inode;
        bool is_repeat = i > 0 && directory == shop->findings[i - 1].remedy.inode;
        if ((kind == REMEDY_DROP_NAME || kind == REMEDY_REBUILD) && !is_repeat)
            rebuild_directory(shop, directory);
    }
    if (kind == REMEDY_ADOPT)
        adopt_lost(shop);
    else if (kind == REMEDY_LIST_ORPHANS)
        list_orphans(shop);
    else if (kind == REMEDY_REMAP)
        remap(shop);
    else if (kind == REMEDY_MOVE)
        move_off_retired(shop);
    else if (kind == REMEDY_NONE)
        workshop_note(shop, shop->checker->is_incomplete ? -E2BIG : -ECORRUPT);
}

/* Returns whether it found any fault, or any bad sector. */
static bool run_round(struct workshop *shop, fsck_reporter *report, void *context)
{
    retire_bad_sectors(shop);
    shop->checker = checker_create(shop->block, &shop->geometry, collect, shop);
    if (!shop->checker) {
        workshop_note(shop, -ENOMEM);
        return false;
    }
    shop->checker->known_sealed = &shop->sealed;
    shop->next_free = shop->geometry.data_start;
    workshop_note(shop, checker_run(shop->checker));
    bool found = shop->finding_count > 0;
    if (found && !shop->error)
        apply_findings(shop);
    for (size_t i = 0; i < shop->finding_count && !shop->error; i++)
        if (shop->findings[i].fault)
            report(context, shop->findings[i].fault);
    forget_findings(shop);
    checker_destroy(shop->checker);
    workshop_note(shop, shop->block->ops->flush(shop->block));
    return found || shop->retired_count < shop->disk->count;
}

/* ---- What comes before any check ---- */

/* A record that was left would undo the repairs at the next mount.  Returns false if damaged. */
static bool settle_journal(struct workshop *shop)
{
    struct io io = {.block = shop->block, .geometry = shop->geometry, .unflushed = true};
    int err = journal_recover(&(struct journal){.io = &io});
    union sector_bytes empty;
    journal_record_seal(&shop->geometry, &(struct journal_header){0}, (void *[]){&empty});
    if (err == -ECORRUPT)
        workshop_write(shop, shop->geometry.journal_start, &empty);
    else
        workshop_note(shop, err);
    workshop_note(shop, shop->block->ops->flush(shop->block));
    return err != -ECORRUPT;
}

/* Returns false if it had to.  Later rounds find its free count and its orphans. */
static bool keep_superblock(struct workshop *shop)
{
    const struct geometry *geometry = &shop->geometry;
    union sector_bytes data = workshop_read(shop, SUPER_SECTOR);
    if (!validate_sector(geometry, &data, SUPER_MAGIC, SUPER_SECTOR))
        return true;
    data.super = superblock_of(geometry);
    workshop_write_sealed(shop, SUPER_SECTOR, &data);
    return false;
}

/* Checks that the superblock can list the sectors in BAD, and keeps the repair off them. */
static void set_aside(struct workshop *shop, const sector_t *bad, size_t count)
{
    union sector_bytes trial = workshop_read(shop, SUPER_SECTOR);
    if (validate_sector(&shop->geometry, &trial, SUPER_MAGIC, SUPER_SECTOR))
        trial.super = superblock_of(&shop->geometry);
    for (size_t i = 0; i < count && !shop->error; i++) {
        if (bad[i] <= shop->geometry.data_start || bad[i] >= shop->geometry.sector_count)
            workshop_note(shop, -ERANGE);
        else if (!list_as_retired(&trial.super, bad[i]))
            workshop_note(shop, -E2BIG);
        else
            workshop_note(shop, add_stand_in(shop->disk, bad[i]));
    }
}

int repair_and_retire(struct block_device *block, const sector_t *bad, size_t count,
                      fsck_reporter *report, void *context)
{
    struct geometry found = {0};
    struct forgiving_device forgiving = {.disk = block, .report = report, .context = context};
    struct workshop shop = {.block = &forgiving.block, .disk = &forgiving};
    forgiving.geometry = &shop.geometry;
    forgiving_device_init(&forgiving);
    int err = superblock_read(shop.block, &found);
    if ((err == -ECORRUPT || err == -EMEDIUMTYPE) && salvage_geometry(shop.block, &found))
        err = 0;
    shop.geometry = found;
    workshop_note(&shop, err ? err : sector_set_init(&shop.sealed, found.sector_count));
    if (!shop.error)
        set_aside(&shop, bad, count);
    if (!shop.error && !settle_journal(&shop) && !shop.error)
        report(context, "bad journal: its header is damaged");
    if (!shop.error && !keep_superblock(&shop) && !shop.error)
        report(context, "bad superblock: sector 0 is damaged");
    for (unsigned round = 0; !shop.error && run_round(&shop, report, context); round++)
        if (round == ROUNDS_MAX)
            shop.error = -ECORRUPT;
    sector_set_destroy(&shop.sealed);
    free(shop.findings);
    free(forgiving.stand_ins);
    return shop.error;
}
