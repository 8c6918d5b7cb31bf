/* geometry.h: where the free map, the journal and the data lie on a volume of a given size. */
#pragma once

#include "filesys/base/arithmetic.h"
#include "filesys/fs.h"

/* What a sector holds.  These numbers are not on the disk. */
enum sector_kind {
    KIND_UNKNOWN,
    KIND_DATA,
    KIND_INDEX,
    KIND_BITMAP,
    KIND_SUPER,
    KIND_INODE,
    KIND_NODE,
};

/* The fields of the superblock that never change. */
struct geometry {
    uint32_t volume_id;
    uint32_t sector_count;
    sector_t journal_start;
    sector_t data_start;
    uint32_t version;
};

/* Lays out a new volume.  SECTOR_COUNT is from VOLUME_MIN_SECTORS to VOLUME_MAX_SECTORS.  From
   version 2 on the journal's length is only a choice, and a volume may have another. */
static inline struct geometry geometry_plan(uint32_t sector_count, uint32_t volume_id,
                                            uint32_t version)
{
    enum { SECTORS_PER_JOURNAL_SECTOR = 64 };
    sector_t journal_start = FREEMAP_START + divide_up(sector_count, SECTORS_PER_GROUP);
    uint32_t journal_sectors =
        clamp(sector_count / SECTORS_PER_JOURNAL_SECTOR, 1 + JOURNAL_MIN_PAYLOAD,
              version == 1 ? 1 + JOURNAL_MAX_PAYLOAD : JOURNAL_MAX_SECTORS);
    return (struct geometry){volume_id, sector_count, journal_start,
                             journal_start + journal_sectors, version};
}

/* Returns the word of the free map in which SECTOR's bit lies, with a 1 for each sector that no
   file can ever own. */
static inline uint32_t unusable_word(const struct geometry *geometry, sector_t sector)
{
    sector_t first = sector - sector % 32;
    if (geometry->version > 1 && (first + 32) % SECTORS_PER_GROUP == 0)
        return UINT32_MAX; /* On the disk this word is the bitmap's checksum. */
    uint32_t before_data = clamp(geometry->data_start, first, first + 32) - first;
    uint32_t before_end = clamp(geometry->sector_count, first, first + 32) - first;
    return (uint32_t)(((1ULL << before_data) - 1) | ~((1ULL << before_end) - 1));
}

/* Returns a superblock that has no seal yet, and no free sectors. */
static inline struct disk_super superblock_of(const struct geometry *geometry)
{
    return (struct disk_super){
        .seal.magic = SUPER_MAGIC,
        .version = geometry->version,
        .volume_id = geometry->volume_id,
        .sector_count = geometry->sector_count,
        .journal_start = geometry->journal_start,
        .data_start = geometry->data_start,
    };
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

/* The most sectors whose new contents one journal record can hold. */
static inline unsigned journal_payload_max(const struct geometry *geometry)
{
    unsigned room = geometry->data_start - geometry->journal_start - 1;
    /* Past the header's own 64, one sector in 129 goes to list the homes of the other 128. */
    return room - divide_up(room - smaller(room, JOURNAL_MAX_PAYLOAD), 1 + POINTERS_PER_INDEX);
}
