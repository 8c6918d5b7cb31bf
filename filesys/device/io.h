/* io.h: the cache's way to the disk.  It counts the disk's work, and has the rule for a disk that
   fails: a read or a write is tried a few times, and a flush once.  If a write or a flush fails for
   good, the volume is aborted.  It then turns read-only and writes nothing more, so the disk keeps
   the last commit. */
#pragma once

#include <stdatomic.h>
#include <stddef.h>

#include "filesys/base/error.h"
#include "filesys/format/geometry.h"

struct io {
    struct block_device *block;
    struct geometry geometry;
    atomic_bool read_only; /* No new change may begin.  Finished ones are still written. */
    atomic_bool aborted;   /* It is read-only, and what is dirty will never be written. */
    atomic_bool unflushed; /* Something may have been written since the last flush. */
    atomic_uint reads, writes, flushes, sectors_read, sectors_written;
};

MUST_CHECK int io_read(struct io *, struct extent, void *const buffers[]);

/* Writes a run of any length.  OWNERS has the inode that owns each sector, or NO_SECTOR, for the
   message if one fails.  It may be null. */
MUST_CHECK int io_write_owned(struct io *, struct extent, void *const buffers[],
                              const sector_t owners[]);

MUST_CHECK static inline int io_write(struct io *io, struct extent run, void *const buffers[])
{
    return io_write_owned(io, run, buffers, NULL);
}

/* Does nothing if nothing was written since the last flush.  One thread at a time may call it. */
MUST_CHECK int io_flush(struct io *);

/* Turns the volume read-only, and tells the user why. */
void make_read_only(struct io *, const char *reason, ...)
    __attribute__((cold, format(printf, 2, 3)));

/* Does that and aborts the volume.  Returns -EIO. */
int io_abort(struct io *, const char *reason);

/* Turns the volume read-only because SECTOR holds something that the format forbids.  After an
   abort the cache holds half a change, so the fault probably lies there and not on the disk. */
MUST_CHECK static inline int report_damage(struct io *io, sector_t sector, const char *fault)
{
    make_read_only(io, "sector %u is damaged: %s", (unsigned)sector, fault);
    return io->aborted ? -EIO : -ECORRUPT;
}
