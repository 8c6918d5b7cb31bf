/* ide.h: ATA disks on the PC's two IDE channels.  Knows nothing of queues: one call is one command.
   Every wait is bounded, and a channel that stops answering is reset. */
#pragma once

#include "devices/disk/disk_queue.h"
#include "devices/disk/ide_identify.h"

enum { IDE_POSITIONS = 4 }; /* Primary master and slave, then secondary master and slave. */

struct ide_drive {
    struct ide_channel *channel;
    unsigned unit; /* 0 for the master, 1 for the slave. */
    struct ide_features features;
    bool uses_dma;
    bool may_lose_writes; /* Its write cache can be neither flushed nor turned off. */
    bool has_lost_write;  /* A flush has failed, so no later one may succeed. */
};

/* Returns the disk at POSITION, or null if there is nothing there, or a CD drive. */
struct ide_drive *ide_probe(unsigned position, bool allow_dma);

/* Sleeps until the drive is done.  Returns 0 or -EIO. */
MUST_CHECK int ide_run(struct ide_drive *, const struct disk_command *);
