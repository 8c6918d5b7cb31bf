/* contents.h: a file's bytes: read.c and write.c.  Each call takes the inode's lock itself.

   F1: a writer puts the data in place, then the pointers, then the size.  A reader takes the size
       first.  So a reader needs no lock against a file that grows.
   F2: the bytes of the last block that lie past the size may be anything.  They are zeroed before
       the size passes over them. */
#pragma once

#include "filesys/cache/read_ahead.h"
#include "filesys/inode/inode.h"

/* As file_read_at().  A null STREAM asks for no read-ahead. */
MUST_CHECK int contents_read(struct inode *, void *buffer, size_t size, uint64_t offset,
                             struct stream *);

/* As file_write_at().  If APPEND, first sets *OFFSET to the file's size. */
MUST_CHECK int contents_write(struct inode *, const void *buffer, size_t size, uint64_t *offset,
                              bool append);

/* The first offset from OFFSET on that is in a hole, or else in data; failing that, the size. */
MUST_CHECK int contents_next(struct inode *, uint64_t offset, bool in_hole);

/* The part of a read or a write that is still to do. */
struct transfer {
    uint8_t *buffer;
    uint32_t offset;
    uint32_t left;
};

/* Cuts a request to what lies below FILE_SIZE_MAX. */
static inline struct transfer transfer_of(const void *buffer, size_t size, uint64_t offset)
{
    uint32_t start = offset < FILE_SIZE_MAX ? (uint32_t)offset : FILE_SIZE_MAX;
    uint32_t room = FILE_SIZE_MAX - start;
    return (struct transfer){(uint8_t *)buffer, start, size < room ? (uint32_t)size : room};
}

static inline uint32_t transfer_blocks(const struct transfer *transfer)
{
    return divide_up(transfer->offset % SECTOR_SIZE + transfer->left, SECTOR_SIZE);
}

/* How many of its bytes lie in its first BLOCKS blocks. */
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
