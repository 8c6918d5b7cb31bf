/* seal.h: the checksums of metadata.  It is pure arithmetic, with no I/O. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "filesys/format/geometry.h"

#define CRC_POLYNOMIAL 0xedb88320U /* That of CRC-32, lowest bit first. */

/* Carries the CRC-32 in CRC on over SIZE more bytes, as zlib's crc32() does. */
uint32_t seal_crc(uint32_t crc, const void *bytes, size_t size);

/* The checksum starts from VOLUME_ID ^ SECTOR, so a sector that was written to the wrong place,
   or left by an earlier volume, does not pass. */
void seal_stamp(void *data, sector_t sector, uint32_t volume_id);
bool seal_is_intact(const void *data, uint32_t magic, sector_t sector, uint32_t volume_id);

/* Returns the magic number with which a KIND of sector begins, or 0 if it begins with none. */
static inline uint32_t sector_kind_magic(enum sector_kind kind)
{
    static const uint32_t magics[] = {
        [KIND_SUPER] = SUPER_MAGIC, [KIND_INODE] = INODE_MAGIC, [KIND_NODE] = NODE_MAGIC};
    return magics[kind];
}

/* Makes DATA, which is a KIND of sector, ready to be written to SECTOR.  The seal of an index or a
   bitmap overwrites bits that its users read, so it must be taken off again before they do. */
void seal_sector(const struct geometry *, enum sector_kind, sector_t, union sector_bytes *data);
void unseal_sector(const struct geometry *, enum sector_kind, union sector_bytes *data);
