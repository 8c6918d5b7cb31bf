/* device.h: the bottom layer.  Counts the disk's work, and knows whether it may still be changed.
   Stack: file > path > directory > inode > block map > free map > journal > cache > device. */
#pragma once

#include <stdatomic.h>

#include "filesys/base/arithmetic.h"
#include "filesys/base/error.h"
#include "filesys/format/validate.h"

struct device {
    struct block_device *block;
    struct layout layout;
    atomic_bool read_only; /* No new change may begin.  Finished ones are still written. */
    atomic_bool unflushed; /* Something may have been written since the last flush. */
    atomic_uint reads, writes, flushes, sectors_read, sectors_written;
};

MUST_CHECK int device_read(struct device *, struct extent, void *const buffers[]);
MUST_CHECK int device_write(struct device *, struct extent, void *const buffers[]);

/* Does nothing if nothing was written since the last one.  For one thread at a time. */
MUST_CHECK int device_flush(struct device *);

/* Turns the volume read-only, and tells the user why. */
void device_stop(struct device *, const char *reason);

/* Likewise, because SECTOR holds something that the format forbids. */
void device_report_damage(struct device *, sector_t, const char *fault);

MUST_CHECK static inline int device_damaged(struct device *device, sector_t sector,
                                            const char *fault)
{
    device_report_damage(device, sector, fault);
    return -ECORRUPT;
}

/* Tells the user that a dirty SECTOR could not be written.  The volume goes on. */
void device_report_unwritten(sector_t);
