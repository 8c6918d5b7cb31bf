/* flipped_bits.h: mends one flipped bit in a sealed sector.
   CRC-32 does not only detect such a flip.  It gives each bit a different wrong checksum, and so
   says which bit it was. */
#pragma once

#include "filesys/format/geometry.h"

enum { NO_BIT = -1 };

/* Mends DATA, which was sealed for SECTOR, and returns the bit that it flipped, or NO_BIT.  The
   superblock needs no GEOMETRY. */
int correct_flipped_bit(const struct geometry *, sector_t, union sector_bytes *data);

/* Returns whether a word is at most one flipped bit away from MAGIC. */
static inline bool is_near(uint32_t word, uint32_t magic)
{
    return count_ones(word ^ magic) <= 1;
}

/* Returns the one value of `volume_id ^ sector` for which DATA's checksum would be right.  DATA
   begins with a magic number. */
uint32_t seal_origin(const union sector_bytes *data);

/* Returns whether sector 0 is one flipped bit away from a superblock.  It may then look like
   something else altogether, or like a newer format. */
bool superblock_has_flipped_bit(struct block_device *);

/* Returns the number in the spare bits of an INDEX's eight pointers from the one AT on. */
uint32_t hidden_in_index(const union sector_bytes *index, unsigned at);
