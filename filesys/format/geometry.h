/* geometry.h: where the free map, the journal and the data lie on a volume of a given size. */
#pragma once

#include "filesys/base/arithmetic.h"
#include "filesys/format/format.h"

/* The fields of the superblock that never change. */
struct geometry {
    uint32_t volume_id;
    uint32_t sector_count;
    sector_t journal_start;
    sector_t data_start;
};

/* SECTOR_COUNT is from VOLUME_MIN_SECTORS to VOLUME_MAX_SECTORS. */
static inline struct geometry geometry_plan(uint32_t sector_count, uint32_t volume_id)
{
    enum { SECTORS_PER_JOURNAL_SECTOR = 64 };
    sector_t journal_start = FREEMAP_START + divide_up(sector_count, SECTORS_PER_GROUP);
    uint32_t journal_sectors = clamp(sector_count / SECTORS_PER_JOURNAL_SECTOR,
                                     1 + JOURNAL_MIN_PAYLOAD, 1 + JOURNAL_MAX_PAYLOAD);
    return (struct geometry){volume_id, sector_count, journal_start,
                             journal_start + journal_sectors};
}

static inline bool is_in_data_area(const struct geometry *geometry, sector_t sector)
{
    return sector >= geometry->data_start && sector < geometry->sector_count;
}

/* Returns how many blocks lie under a pointer that has DEPTH indexes between it and the data. */
static inline uint32_t pointer_span(unsigned depth)
{
    static const uint32_t spans[] = {1, POINTERS_PER_INDEX, DOUBLE_END - SINGLE_END,
                                     TRIPLE_END - DOUBLE_END};
    return spans[depth];
}

/* The most sectors that one journal record can hold, besides its header. */
static inline unsigned journal_payload_max(const struct geometry *geometry)
{
    return geometry->data_start - geometry->journal_start - 1;
}
