/* validate.h: whether a sector holds what the format allows.
   The cache asks as it loads each sector, and fsck judges by the same rules. */
#pragma once

#include <stddef.h>

#include "filesys/format/geometry.h"

enum { NANOSECONDS_PER_SECOND = 1000000000 };

/* Checks the seal and every field of a superblock, an inode or a directory node, as MAGIC says.
   Returns null, or words that say what is wrong. */
const char *validate_sector(const struct geometry *, const void *data, uint32_t magic, sector_t);

/* Does the same for the COUNT pointers of an inode or an index, any of which may be a hole. */
const char *validate_pointers(const struct geometry *, const sector_t *pointers, unsigned count);

/* Returns whether an index or a bitmap has the seal that its volume's version calls for. */
bool has_right_seal(const struct geometry *, enum sector_kind, sector_t,
                    const union sector_bytes *data);

/* Validates any KIND of sector as it comes from the disk, and unseals it if it passes. */
const char *validate_and_unseal(const struct geometry *, enum sector_kind, sector_t,
                                union sector_bytes *data);

/* Reads and validates the superblock.  Returns 0, -EIO, -EMEDIUMTYPE (not an Adzuki volume),
   -EPROTONOSUPPORT (a newer format) or -ECORRUPT.  It logs the details of the last two. */
MUST_CHECK int superblock_read(struct block_device *, struct geometry *);
