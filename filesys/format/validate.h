/* layout.h: where things lie on a volume, and what the format allows there.
   Mounting, the layers that load sectors and fsck all judge by these functions. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "filesys/format/format.h"

/* The part of the superblock that never changes. */
struct layout {
    uint32_t volume_id;
    uint32_t sector_count;
    sector_t journal_start;
    sector_t data_start;
};

/* SECTOR_COUNT is from VOLUME_MIN_SECTORS to VOLUME_MAX_SECTORS. */
struct layout layout_plan(uint32_t sector_count, uint32_t volume_id);

/* Reads the superblock.  Returns 0, -EIO, -EMEDIUMTYPE (not an Adzuki volume), -EPROTONOSUPPORT
   (a newer format) or -ECORRUPT.  It logs the details of the last two. */
MUST_CHECK int layout_read(struct block_device *, struct layout *);

/* May a pointer point here? */
static inline bool layout_is_data(const struct layout *layout, sector_t sector)
{
    return sector >= layout->data_start && sector < layout->sector_count;
}

/* The most sectors that one journal record can hold. */
static inline unsigned layout_log_payload(const struct layout *layout)
{
    return layout->data_start - layout->journal_start - 1;
}

/* Checks the seal and every field of a superblock, inode or directory node, as MAGIC says.
   Returns null, or what is wrong. */
const char *layout_fault(const struct layout *, const void *data, uint32_t magic, sector_t);

/* Likewise for an index sector, or any other COUNT pointers that may be holes. */
const char *layout_pointers_fault(const struct layout *, const sector_t *pointers, unsigned count);

/* A name's key, with its tie bits zero. */
uint32_t layout_name_key(const struct layout *, const char *name, size_t length);
