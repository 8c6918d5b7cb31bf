/* seal.h: the checksums of metadata.  It is pure arithmetic, with no I/O. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "filesys/format/format.h"

#define CRC_POLYNOMIAL 0xedb88320U /* That of CRC-32, lowest bit first. */

/* Carries the CRC-32 in CRC on over SIZE more bytes, as zlib's crc32() does. */
uint32_t seal_crc(uint32_t crc, const void *bytes, size_t size);

/* The checksum starts from VOLUME_ID ^ SECTOR, so a sector that was written to the wrong place,
   or left by an earlier volume, does not pass. */
void seal_stamp(void *data, sector_t sector, uint32_t volume_id);
bool seal_is_intact(const void *data, uint32_t magic, sector_t sector, uint32_t volume_id);
