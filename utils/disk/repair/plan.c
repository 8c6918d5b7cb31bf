/* plan.c: a plan's memory, what it knows of each sector, and its drafts. */
#include "utils/disk/repair/plan.h"

#include <stdlib.h>
#include <string.h>

#include "filesys/base/retry.h"
#include "utils/disk/repair/flipped_bits.h"

struct allocation {
    struct allocation *next;
    max_align_t bytes[];
};

void give_up(struct plan *plan, int err)
{
    plan->error = err;
    longjmp(plan->on_failure, 1);
}

void *plan_alloc(struct plan *plan, size_t size)
{
    struct allocation *allocation = calloc(1, sizeof *allocation + size);
    if (!allocation)
        give_up(plan, -ENOMEM);
    allocation->next = plan->allocations;
    plan->allocations = allocation;
    return allocation->bytes;
}

void list_add(struct plan *plan, struct list *list, void *item)
{
    if ((list->count & (list->count - 1)) == 0) { /* Its room is always a power of two. */
        void **items = plan_alloc(plan, (list->count ? 2 * list->count : 1) * sizeof *items);
        if (list->count > 0)
            memcpy(items, list->items, list->count * sizeof *items);
        list->items = items;
    }
    list->items[list->count++] = item;
}

void list_sort(struct list *list, int (*compare)(const void *, const void *))
{
    if (list->count > 1)
        qsort(list->items, list->count, sizeof *list->items, compare);
}

bool has_flag(const struct plan *plan, sector_t sector, unsigned any_of)
{
    const uint16_t *group = plan->flags[sector / SECTORS_PER_GROUP];
    return group && (group[sector % SECTORS_PER_GROUP] & any_of);
}

void set_flags(struct plan *plan, sector_t sector, unsigned flags)
{
    uint16_t **group = &plan->flags[sector / SECTORS_PER_GROUP];
    if (!*group)
        *group = plan_alloc(plan, SECTORS_PER_GROUP * sizeof **group);
    (*group)[sector % SECTORS_PER_GROUP] |= flags;
}

struct holding held_at(const struct plan *plan, sector_t sector)
{
    const struct holding *group =
        sector < plan->geometry.sector_count ? plan->holdings[sector / SECTORS_PER_GROUP] : NULL;
    return group ? group[sector % SECTORS_PER_GROUP] : (struct holding){0};
}

struct holding *hold(struct plan *plan, sector_t sector)
{
    struct holding **group = &plan->holdings[sector / SECTORS_PER_GROUP];
    if (!*group)
        *group = plan_alloc(plan, SECTORS_PER_GROUP * sizeof **group);
    return &(*group)[sector % SECTORS_PER_GROUP];
}

bool read_disk(struct plan *plan, sector_t sector, union sector_bytes *data)
{
    int err =
        has_flag(plan, sector, UNREADABLE) ? -EIO : read_with_retries(plan->disk, sector, data);
    if (err && err != -EIO)
        give_up(plan, -ECANCELED);
    if (err) {
        set_flags(plan, sector, BAD | UNREADABLE);
        memset(data, 0, sizeof *data);
    }
    return !err;
}

bool read_drafted(struct plan *plan, sector_t sector, union sector_bytes *data)
{
    const struct draft *drafted = held_at(plan, sector).draft;
    if (drafted)
        *data = drafted->data;
    return drafted || read_disk(plan, sector, data);
}

bool read_sealed(struct plan *plan, enum sector_kind kind, sector_t sector,
                 union sector_bytes *data)
{
    const struct geometry *geometry = &plan->geometry;
    bool is_read = read_drafted(plan, sector, data);
    if (is_read && has_right_seal(geometry, kind, sector, data))
        return true;
    union sector_bytes mended = *data;
    int bit = correct_flipped_bit(geometry, sector, &mended);
    sector_t spare = held_at(plan, sector).spare;
    if (bit != NO_BIT && has_right_seal(geometry, kind, sector, &mended))
        remark(plan, MENDED, "flipped bit", NULL, NULL, "sector %u, byte %d, bit %d", sector,
               bit / 8, bit % 8);
    else if (spare && read_drafted(plan, spare, &mended) &&
             has_right_seal(geometry, kind, sector, &mended))
        remark(plan, MENDED, "damaged sector", NULL, NULL, "%u has a copy in the journal", sector);
    else
        return false;
    *data = mended;
    draft(plan, KIND_DATA, sector, mended);
    return true;
}

bool draft(struct plan *plan, enum sector_kind kind, sector_t sector, union sector_bytes data)
{
    union sector_bytes old;
    seal_sector(&plan->geometry, kind, sector, &data);
    if (read_drafted(plan, sector, &old) && memcmp(old.bytes, data.bytes, SECTOR_SIZE) == 0)
        return false;
    struct draft **drafted = &hold(plan, sector)->draft;
    if (!*drafted) {
        *drafted = plan_alloc(plan, sizeof **drafted);
        list_add(plan, &plan->drafts, *drafted);
    }
    **drafted = (struct draft){sector, data};
    return true;
}

/* A sector that something still refers to is passed over, even if the reference is wrong.  If the
   repair were cut short, the next one would follow that reference to another file's bytes. */
sector_t take_free_sector(struct plan *plan)
{
    union sector_bytes data;
    while (++plan->last_allocated < plan->geometry.sector_count) {
        sector_t sector = plan->last_allocated;
        if (!(unusable_word(&plan->geometry, sector) >> sector % 32 & 1) &&
            !has_flag(plan, sector, BAD | SEALED | POINTED_AT | MENTIONED | OWNED) &&
            read_disk(plan, sector, &data)) {
            set_flags(plan, sector, OWNED | FRESH);
            return sector;
        }
    }
    give_up(plan, -ENOSPC);
}

/* The checker calls this, and has memory of its own, so this must not give up. */
static int read_for_checker(struct block_device *block, sector_t first, unsigned count,
                            void *const buffers[])
{
    struct plan *plan = (struct plan *)block;
    int err = 0;
    for (unsigned i = 0; i < count && !err; i++) {
        const struct draft *drafted = held_at(plan, first + i).draft;
        if (drafted)
            memcpy(buffers[i], &drafted->data, SECTOR_SIZE);
        else
            err = block_read(plan->disk, first + i, buffers[i]);
    }
    return err;
}

void plan_open(struct plan *plan)
{
    static const struct block_ops ops = {.read = read_for_checker};
    uint32_t groups = plan->geometry.journal_start - FREEMAP_START;
    plan->drafted = (struct block_device){&ops, plan->disk->sector_count};
    plan->flags = plan_alloc(plan, groups * sizeof(uint16_t *));
    plan->holdings = plan_alloc(plan, groups * sizeof(struct holding *));
    plan->is_map_lost = plan_alloc(plan, groups * sizeof(bool));
    plan->last_allocated = plan->geometry.data_start;
}

void plan_close(struct plan *plan)
{
    while (plan->allocations) {
        struct allocation *next = plan->allocations->next;
        free(plan->allocations);
        plan->allocations = next;
    }
}
