/* retire.c: lists bad sectors in the superblock, and moves what they hold to good ones. */
#include <stdio.h>
#include <stdlib.h>

#include "filesys/format/records.h"
#include "utils/disk/repair/workshop.h"

/* ---- The list ---- */

bool list_as_retired(struct disk_super *super, sector_t sector)
{
    struct disk_run *runs = super->retired, *end = runs + RETIRED_RUNS_MAX, *run;
    for (run = runs; run < end; run++)
        if (sector - run->first < run->count)
            return true;
    for (run = runs; run < end; run++) {
        if (run->count == 0 || run->first + run->count == sector || run->first == sector + 1) {
            *run = (struct disk_run){run->count ? smaller(run->first, sector) : sector,
                                     run->count + 1};
            return true;
        }
    }
    return false;
}

void retire_bad_sectors(struct workshop *shop)
{
    for (; shop->retired_count < shop->disk->count && !shop->error; shop->retired_count++) {
        sector_t sector = shop->disk->stand_ins[shop->retired_count].sector;
        if (sector <= shop->geometry.data_start)
            continue; /* It cannot move.  Writing it again may cure it. */
        union sector_bytes super = workshop_read(shop, SUPER_SECTOR);
        if (!list_as_retired(&super.super, sector))
            workshop_note(shop, -E2BIG);
        if (workshop_mark(shop, sector) && super.super.free_sectors > 0)
            super.super.free_sectors--;
        workshop_write_sealed(shop, SUPER_SECTOR, &super);
    }
}

/* ---- Moving.  Each finding's remedy has the old SECTOR, and gets the new one as its OFFSET. ----
 */

/* Returns where SECTOR has moved to, which for most is nowhere. */
static sector_t moved(const struct workshop *shop, sector_t sector)
{
    if (sector >= shop->geometry.sector_count || !sector_set_has(&shop->checker->retired, sector))
        return sector;
    for (size_t i = 0; i < shop->finding_count; i++)
        if (shop->findings[i].remedy.sector == sector)
            return shop->findings[i].remedy.offset;
    return sector;
}

/* Brings up to date a POINTER that has DEPTH indexes below it, and all the pointers in those. */
static void follow_moves(struct workshop *shop, sector_t *pointer, unsigned depth)
{
    *pointer = moved(shop, *pointer);
    if (depth == 0 || *pointer == NO_SECTOR)
        return;
    union sector_bytes index = workshop_read_as(shop, *pointer, KIND_INDEX);
    for (unsigned i = 0; i < POINTERS_PER_INDEX; i++)
        follow_moves(shop, &index.index.pointers[i], depth - 1);
    workshop_write_as(shop, *pointer, KIND_INDEX, index);
}

/* Does the same for every sector's number in the inode or the directory node at SECTOR. */
static void renumber(struct workshop *shop, sector_t sector)
{
    union sector_bytes data = workshop_read(shop, sector);
    struct disk_inode *inode = &data.inode;
    bool is_node = data.seal.magic == NODE_MAGIC;
    if (is_node) {
        follow_moves(shop, &data.node.directory, 0);
    } else {
        follow_moves(shop, &inode->parent, 0);
        follow_moves(shop, &inode->previous_orphan, 0);
        follow_moves(shop, &inode->next_orphan, 0);
    }
    if (is_node || inode->type == TYPE_DIRECTORY) {
        struct record_cursor cursor = records_of(&data);
        for (const struct disk_record *record; (record = records_next(&cursor));)
            ((struct disk_record *)record)->sector = moved(shop, record->sector);
    } else {
        for (unsigned i = 0; i < INODE_POINTERS; i++)
            follow_moves(shop, &inode->pointers[i],
                         (i >= DIRECT_POINTERS) + (i >= DOUBLE_POINTER) + (i >= TRIPLE_POINTER));
    }
    workshop_write_as(shop, sector, is_node ? KIND_NODE : KIND_INODE, data);
}

static void copy_to_new_place(struct workshop *shop, struct finding *finding)
{
    struct remedy *move = &finding->remedy;
    workshop_write_as(shop, move->offset, move->value,
                      workshop_read_as(shop, move->sector, move->value));
    checker_add(shop->checker, &shop->checker->blocks, move->offset);
    const struct stand_in *stand_in = find_stand_in(shop->disk, move->sector);
    char *fault;
    if (stand_in && stand_in->is_lost &&
        asprintf(&fault, "%s, whose bytes are lost", finding->fault) >= 0) {
        free(finding->fault);
        finding->fault = fault;
    }
}

void move_off_retired(struct workshop *shop)
{
    for (size_t i = 0; i < shop->finding_count && !shop->error; i++) {
        shop->findings[i].remedy.offset = workshop_allocate(shop);
        if (shop->findings[i].remedy.offset == NO_SECTOR) {
            remap(shop); /* This gives back the sectors that the others took. */
            workshop_note(shop, -ENOSPC);
        }
    }
    for (size_t i = 0; i < shop->finding_count && !shop->error; i++)
        copy_to_new_place(shop, &shop->findings[i]);
    workshop_note(shop, shop->block->ops->flush(shop->block)); /* Before anything points to them. */

    sector_t sector = NO_SECTOR;
    while (!shop->error && (sector = sector_set_next(&shop->checker->sealed, sector)))
        renumber(shop, moved(shop, sector));
    union sector_bytes super = workshop_read(shop, SUPER_SECTOR);
    follow_moves(shop, &super.super.first_orphan, 0);
    workshop_write_sealed(shop, SUPER_SECTOR, &super);
    remap(shop);
}
