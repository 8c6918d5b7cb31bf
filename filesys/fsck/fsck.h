/* fsck.h: checks a volume against every rule in filesys/format/format.h.

   It reads the disk for itself, as the disk will be once its journal is replayed, so a bug in the
   cache or the layers above cannot hide from it.  It never writes.  A pending journal record and
   listed orphans are not faults, since mounting finishes them. */
#pragma once

#include <stdbool.h>

#include "filesys/base/error.h"
#include "filesys/format/geometry.h"

struct fsck_summary {
    uint32_t files; /* Inodes of every other type. */
    uint32_t directories;
    uint32_t orphans;
    uint32_t journal_sectors; /* Waiting to be replayed. */
    uint32_t total_sectors;
    uint32_t free_sectors;
};

/* FAULT is one line, such as "wrong link count: /a/b: is 3, should be 2". */
typedef void fsck_reporter(void *context, const char *fault);

/* Returns the number of faults, or -ENOMEM, -EMEDIUMTYPE or -EPROTONOSUPPORT.  A sector that cannot
   be read is a fault, and the check goes on, unless it is the superblock: that gives -EIO.
   Nobody may write to the disk meanwhile.  A null REPORT sends each fault to platform_log();
   SUMMARY may be null. */
MUST_CHECK int fsck_check(struct block_device *, fsck_reporter *report, void *context,
                          struct fsck_summary *summary);

/* Hears of all that a check meets.  A directory's own name comes before the names in it. */
struct fsck_surveyor {
    void *context;
    void (*name)(void *context, sector_t directory, const char *name, sector_t inode);
    void (*sector)(void *context, sector_t owner, sector_t sector, enum sector_kind);
};

/* A check that tells SURVEYOR what it meets, and nobody what is wrong. */
MUST_CHECK int fsck_survey(struct block_device *, const struct fsck_surveyor *);
