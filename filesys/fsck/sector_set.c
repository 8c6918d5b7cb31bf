#include "filesys/fsck/sector_set.h"

#include "filesys/base/error.h"
#include "filesys/platform.h"

int sector_set_init(struct sector_set *set, uint32_t sector_count)
{
    set->group_count = (sector_count + SECTORS_PER_GROUP - 1) / SECTORS_PER_GROUP;
    set->groups = platform_alloc(set->group_count * sizeof(struct disk_bitmap *));
    return set->groups ? 0 : -ENOMEM;
}

int sector_set_add(struct sector_set *set, sector_t sector)
{
    struct disk_bitmap **group = &set->groups[sector / SECTORS_PER_GROUP];
    if (!*group)
        *group = platform_alloc(sizeof **group);
    if (!*group)
        return -ENOMEM;
    (*group)->words[sector % SECTORS_PER_GROUP / 32] |= 1u << sector % 32;
    return 0;
}

void sector_set_destroy(struct sector_set *set)
{
    for (uint32_t i = 0; set->groups && i < set->group_count; i++)
        platform_free(set->groups[i]);
    platform_free(set->groups);
    set->groups = NULL;
}

sector_t sector_set_next(const struct sector_set *set, sector_t sector)
{
    while (++sector / SECTORS_PER_GROUP < set->group_count) {
        if (!set->groups[sector / SECTORS_PER_GROUP])
            sector |= SECTORS_PER_GROUP - 1; /* Skip to the last sector of this empty group. */
        else if (sector_set_has(set, sector))
            return sector;
    }
    return NO_SECTOR;
}

void sector_set_remove(struct sector_set *set, sector_t sector)
{
    struct disk_bitmap *group = set->groups[sector / SECTORS_PER_GROUP];
    if (group)
        group->words[sector % SECTORS_PER_GROUP / 32] &= ~(1u << sector % 32);
}
