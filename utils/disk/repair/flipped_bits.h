/* flipped_bits.h: a device that mends one flipped bit in a sealed sector, as the sector is read.
   CRC-32 does not only detect such a flip.  It gives each bit a different wrong checksum, and so
   says which bit it was. */
#pragma once

#include "filesys/format/geometry.h"
#include "filesys/fsck/fsck.h"

struct correcting_device {
    struct block_device block;
    struct block_device *disk;
    struct geometry geometry;
    fsck_reporter *report; /* It hears of each sector that is mended on the DISK. */
    void *context;
};

/* Only the superblock is mended until the caller sets GEOMETRY. */
void correcting_device_init(struct correcting_device *, struct block_device *disk, fsck_reporter *,
                            void *context);

/* Returns whether sector 0 is one flipped bit away from a superblock.  It may then look like
   something else altogether, or like a newer format. */
bool superblock_has_flipped_bit(struct block_device *);

/* Returns the number in the spare bits of an INDEX's eight pointers from the one AT on. */
uint32_t hidden_in_index(const union sector_bytes *index, unsigned at);
