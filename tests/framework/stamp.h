/* stamp.h: a mark in the middle of each block that a test writes, which says whose block it is.
   By it the probe knows file data on its way to or from the disk, whatever the disk's format. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { STAMP_OFFSET = 256, STAMP_SIZE = 8 };

struct stamp {
    unsigned id; /* Of the pattern, modulo 128 * 128. */
    uint32_t block;
};

/* Three fixed bytes, then the id and the block, seven bits to a byte.  No byte is zero. */
static inline void stamp_encode(uint8_t bytes[STAMP_SIZE], struct stamp stamp)
{
    const uint32_t fields[STAMP_SIZE] = {
        'A', 'd', 'z', stamp.id >> 7, stamp.id, stamp.block >> 14, stamp.block >> 7, stamp.block};
    for (unsigned i = 0; i < STAMP_SIZE; i++)
        bytes[i] = (uint8_t)(fields[i] | 0x80);
}

/* Returns false if SECTOR has no stamp. */
static inline bool stamp_find(const void *sector, struct stamp *stamp)
{
    uint32_t fields[STAMP_SIZE];
    for (unsigned i = 0; i < STAMP_SIZE; i++)
        fields[i] = ((const uint8_t *)sector)[STAMP_OFFSET + i] ^ 0x80;
    stamp->id = fields[3] << 7 | fields[4];
    stamp->block = fields[5] << 14 | fields[6] << 7 | fields[7];
    return fields[0] == 'A' && fields[1] == 'd' && fields[2] == 'z';
}
