/* trace.h: writes the file system's calls, waits, cache events and disk commands as JSON Lines, to
   the port that QEMU saves in a file.  docs/storage-lab.md lists the fields. */
#pragma once

#include <stdio.h>

#include "devices/disk/disk_queue.h"

extern bool trace_is_on;

/* SLOTS is 0 and POLICY is "" for a student's cache. */
void trace_start(unsigned slots, const char *policy, sector_t disk_sectors);

/* These write nothing while the trace is off.  PATH may be null. */
const char *trace_call(const char *name, const char *path);
int trace_return(int result);
void trace_command(const struct disk_command *, int result, uint64_t modelled_ns);
void trace_mark(const char *text);

/* The parts of any other line. */
void trace_begin_line(const char *event);
void trace_emit(const char *format, ...) PRINTF_LIKE(1, 2);
void trace_emit_text(const char *key, const char *text);
void trace_end_line(void);

/* own_cache.c defines these two, and notes.c does for the term project.  The first starts the
   trace.  The second tells which file owns which sectors, and returns whether it could. */
void trace_watch_cache(sector_t disk_sectors);
bool trace_map(struct block_device *disk);
