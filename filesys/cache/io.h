/* io.h: the cache's way to the disk.  It counts the disk's work, and knows whether the volume may
   still be changed. */
#pragma once

#include <stdatomic.h>

#include "filesys/base/error.h"
#include "filesys/format/geometry.h"

struct io {
    struct block_device *block;
    struct geometry geometry;
    atomic_bool read_only; /* No new change may begin.  Finished ones are still written. */
    atomic_bool aborted; /* A change was left half made, so nothing pinned will ever be written. */
    atomic_bool unflushed; /* Something may have been written since the last flush. */
    atomic_uint reads, writes, flushes, sectors_read, sectors_written;
};

MUST_CHECK int io_read(struct io *, struct extent, void *const buffers[]);
MUST_CHECK int io_write(struct io *, struct extent, void *const buffers[]);

/* Does nothing if nothing was written since the last flush.  One thread at a time may call it. */
MUST_CHECK int io_flush(struct io *);

/* Turns the volume read-only, and tells the user why. */
void make_read_only(struct io *, const char *reason, ...) __attribute__((format(printf, 2, 3)));

/* Turns the volume read-only because SECTOR holds something that the format forbids.  After an
   abort the cache holds half a change, so the fault probably lies there and not on the disk. */
MUST_CHECK static inline int report_damage(struct io *io, sector_t sector, const char *fault)
{
    make_read_only(io, "sector %u is damaged: %s", (unsigned)sector, fault);
    return io->aborted ? -EIO : -ECORRUPT;
}
