#include "filesys/cache/io.h"

#include <stdio.h>

#include "filesys/platform.h"

enum { MESSAGE_MAX = 128 };

int device_read(struct device *device, struct extent run, void *const buffers[])
{
    device->reads++;
    device->sectors_read += run.count;
    return device->block->ops->read(device->block, run.first, run.count, buffers);
}

int device_write(struct device *device, struct extent run, void *const buffers[])
{
    device->writes++;
    device->sectors_written += run.count;
    int err = device->block->ops->write(device->block, run.first, run.count, buffers);
    device->unflushed = true; /* Only now: a flush that began earlier does not cover it. */
    return err;
}

int device_flush(struct device *device)
{
    if (!atomic_exchange(&device->unflushed, false))
        return 0;
    device->flushes++;
    return device->block->ops->flush(device->block);
}

void device_stop(struct device *device, const char *reason)
{
    if (atomic_exchange(&device->read_only, true))
        return;
    char message[MESSAGE_MAX + 32];
    snprintf(message, sizeof message, "%s; the volume is now read-only", reason);
    platform_log(message);
}

void device_report_damage(struct device *device, sector_t sector, const char *fault)
{
    char reason[MESSAGE_MAX];
    snprintf(reason, sizeof reason, "sector %u is damaged: %s", (unsigned)sector, fault);
    device_stop(device, reason);
}

void device_report_unwritten(sector_t sector)
{
    char message[MESSAGE_MAX];
    snprintf(message, sizeof message,
             "sector %u could not be written; no change is durable until it is", (unsigned)sector);
    platform_log(message);
}
