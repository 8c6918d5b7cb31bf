/* transfer.h: the part of a read or a write that is still to do.  It goes down from the file to the
   cache, which advances it as the bytes are copied. */
#pragma once

#include "filesys/base/arithmetic.h"

struct transfer {
    sector_t inode;  /* The file. */
    uint8_t *buffer; /* The caller's next byte. */
    uint32_t offset; /* Where that byte belongs in the file. */
    uint32_t left;   /* How many bytes remain. */
};

/* The block of the file in which the next byte lies. */
static inline uint32_t transfer_block(const struct transfer *transfer)
{
    return transfer->offset / SECTOR_SIZE;
}

/* How many blocks the remaining bytes touch. */
static inline uint32_t transfer_blocks(const struct transfer *transfer)
{
    return divide_up(transfer->offset % SECTOR_SIZE + transfer->left, SECTOR_SIZE);
}

/* How many of the remaining bytes lie in the next BLOCKS blocks. */
static inline uint32_t transfer_bytes(const struct transfer *transfer, uint32_t blocks)
{
    return smaller(transfer->left, blocks * SECTOR_SIZE - transfer->offset % SECTOR_SIZE);
}

static inline void transfer_advance(struct transfer *transfer, uint32_t bytes)
{
    transfer->buffer += bytes;
    transfer->offset += bytes;
    transfer->left -= bytes;
}
