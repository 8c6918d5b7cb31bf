/* regions.c: the journal, the superblock and the free map, which have fixed places. */
#include <string.h>

#include "filesys/format/journal_record.h"
#include "filesys/space/bitmap.h"
#include "utils/disk/repair/flipped_bits.h"
#include "utils/disk/repair/plan.h"

/* Returns whether the record is whole, and copies as many of its HOMES as can be read. */
static bool read_record(struct plan *plan, sector_t *homes)
{
    struct journal_header header;
    int whole = journal_record_read(&plan->drafted, &plan->geometry, &header);
    if (header.homes)
        memcpy(homes, header.homes, smaller(header.count, plan->journal.count) * sizeof *homes);
    platform_free(header.homes);
    if (whole == -ENOMEM)
        give_up(plan, whole);
    return whole > 0;
}

/* Each sector of a record is sealed for its home, so a flipped bit in it can be found. */
static void mend_record(struct plan *plan, const sector_t *homes)
{
    for (uint32_t i = 0; i < plan->journal.count; i++) {
        union sector_bytes data;
        sector_t sector = plan->geometry.journal_start + 1 + i;
        read_disk(plan, sector, &data);
        int bit = correct_flipped_bit(&plan->geometry, homes[i], &data);
        if (bit == NO_BIT)
            continue;
        draft(plan, KIND_DATA, sector, data);
        remark(plan, MENDED, "flipped bit", NULL, NULL, "sector %u, byte %d, bit %d", sector,
               bit / 8, bit % 8);
        plan->has_mended_record = true;
    }
}

/* A whole record is replayed into drafts.  Any other may never have been committed, so its sectors
   serve only as spares, for homes that are damaged. */
void read_journal(struct plan *plan)
{
    const struct geometry *geometry = &plan->geometry;
    union sector_bytes data;
    if (!read_sealed(plan, KIND_INODE, geometry->journal_start, &data) ||
        data.seal.magic != JOURNAL_MAGIC || data.journal.count > journal_payload_max(geometry)) {
        remark(plan, MENDED, "bad journal", NULL, NULL, "its header is damaged");
        plan->may_map_lag = true;
        return;
    }
    plan->journal = data.journal;
    if (plan->journal.count == 0)
        return;
    sector_t *homes = plan_alloc(plan, plan->journal.count * sizeof *homes);
    if (!read_record(plan, homes))
        mend_record(plan, homes);
    bool is_whole = read_record(plan, homes);
    for (uint32_t i = 0; i < plan->journal.count && homes[i] < geometry->sector_count; i++) {
        sector_t copy = geometry->journal_start + 1 + i;
        set_flags(plan, homes[i], MENTIONED);
        if (is_whole && read_drafted(plan, copy, &data))
            draft(plan, KIND_DATA, homes[i], data);
        else if (!held_at(plan, homes[i]).spare)
            hold(plan, homes[i])->spare = copy;
    }
    if (!is_whole)
        remark(plan, MAY_BE_OLD, "bad journal", NULL, NULL,
               "the last commit is incomplete, so what it changed may be as it was before");
    plan->has_damage = plan->may_map_lag = !is_whole;
}

/* Returns false if it is lost. */
static bool read_superblock(struct plan *plan)
{
    union sector_bytes data;
    bool is_sound = read_sealed(plan, KIND_SUPER, SUPER_SECTOR, &data) &&
                    !validate_sector(&plan->geometry, &data, SUPER_MAGIC, SUPER_SECTOR);
    if (!is_sound) {
        remark(plan, MENDED, "bad superblock", NULL, NULL, "sector 0 is damaged");
        data.super = superblock_of(&plan->geometry);
    }
    plan->super = data.super;
    for (unsigned run = 0; run < RETIRED_RUNS_MAX; run++)
        for (uint32_t i = 0; i < plan->super.retired[run].count; i++)
            set_flags(plan, plan->super.retired[run].first + i, RETIRED | BAD);
    return is_sound;
}

void read_free_map(struct plan *plan)
{
    bool has_count = read_superblock(plan);
    plan->is_count_lost = !has_count;
    uint32_t free_sectors = 0;
    bool is_wiped = false; /* A bitmap of version 1 lacks marks that are never cleared. */
    plan->is_map_agreed = true;
    for (uint32_t group = 0; FREEMAP_START + group < plan->geometry.journal_start; group++) {
        union sector_bytes map;
        if (!read_sealed(plan, KIND_BITMAP, FREEMAP_START + group, &map)) {
            plan->is_map_lost[group] = true;
            plan->is_map_agreed = false;
            continue;
        }
        unseal_sector(&plan->geometry, KIND_BITMAP, &map);
        free_sectors += bitmap_count_free(&map.bitmap);
        for (uint32_t i = 0; i < WORDS_PER_GROUP; i++) {
            sector_t first = group_extent(group).first + 32 * i;
            uint32_t unusable = unusable_word(&plan->geometry, first);
            uint32_t word = map.bitmap.words[i] & ~unusable;
            is_wiped |= (map.bitmap.words[i] & unusable) != unusable;
            for (; word; word &= word - 1) /* This clears the lowest 1. */
                set_flags(plan, first + __builtin_ctz(word), MARKED);
        }
    }
    plan->may_lack_marks = is_wiped || (has_count && free_sectors > plan->super.free_sectors);
    plan->is_map_agreed &= has_count ? free_sectors == plan->super.free_sectors : !is_wiped;
}

/* Adds a sector to the superblock's COUNT runs.  Sectors come in order, so runs that touch merge.
 */
static void list_as_retired(struct plan *plan, unsigned *count, sector_t sector)
{
    struct disk_run *runs = plan->super.retired;
    if (*count == 0 || runs[*count - 1].first + runs[*count - 1].count != sector) {
        if (*count == RETIRED_RUNS_MAX)
            give_up(plan, -E2BIG);
        runs[(*count)++].first = sector;
    }
    runs[*count - 1].count++;
}

void draft_regions(struct plan *plan)
{
    const struct geometry *geometry = &plan->geometry;
    union sector_bytes data;
    uint32_t free_sectors = 0;
    unsigned runs = 0;
    memset(plan->super.retired, 0, sizeof plan->super.retired);
    for (uint32_t group = 0; FREEMAP_START + group < geometry->journal_start; group++) {
        sector_t first = group_extent(group).first;
        for (uint32_t i = 0; i < WORDS_PER_GROUP; i++)
            data.bitmap.words[i] = unusable_word(geometry, first + 32 * i);
        sector_t end = smaller(first + SECTORS_PER_GROUP, geometry->sector_count);
        for (sector_t sector = first; plan->flags[group] && sector < end; sector++) {
            if (has_flag(plan, sector, OWNED | BAD))
                data.bitmap.words[(sector - first) / 32] |= 1U << sector % 32;
            if (has_flag(plan, sector, BAD) && sector > geometry->data_start)
                list_as_retired(plan, &runs, sector);
        }
        free_sectors += bitmap_count_free(&data.bitmap);
        if (draft(plan, KIND_BITMAP, FREEMAP_START + group, data))
            remark(plan, MENDED, "free map", NULL, NULL, "sector %u is made anew",
                   FREEMAP_START + group);
    }
    correct(plan, NULL, "wrong free count", &plan->super.free_sectors, free_sectors);
    plan->super.first_orphan = NO_SECTOR; /* The plan has finished them all. */
    draft(plan, KIND_SUPER, SUPER_SECTOR, (union sector_bytes){.super = plan->super});

    struct journal_header empty = {.sequence = plan->journal.sequence};
    journal_record_seal(geometry, &empty, (void *[]){&data});
    draft(plan, KIND_DATA, geometry->journal_start, data);
}
