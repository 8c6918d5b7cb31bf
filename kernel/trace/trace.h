/* trace.h: writes cache and disk events as JSON Lines, to the port that QEMU saves in a file.
   docs/storage-lab.md lists the fields.  Until trace_start(), the rest do nothing. */
#pragma once

#include "devices/disk/disk_queue.h"
#include "filesys/fs.h"

void trace_start(const struct fs_options *, sector_t disk_sectors);
cache_observer trace_cache_event;
void trace_command(const struct disk_command *, int result, uint64_t modelled_ns);
void trace_mark(const char *text);

/* Ends the events, and adds a map of which file owns which sectors.  DISK may be null. */
void trace_finish(struct block_device *disk);
