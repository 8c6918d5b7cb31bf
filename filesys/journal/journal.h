/* journal.h: makes groups of changes to metadata atomic, by write-ahead logging.

   A transaction changes sectors in the cache, which keeps them pinned: they may not be written
   back.  A commit waits until no transaction is running, writes all the pinned sectors to the
   journal as one record, and only then writes each to its home, which is its own place on the disk.
   After a crash, mounting copies the record's sectors to their homes again.  File data is not
   journaled.  docs/book/8-power-cuts.md explains the design.

   J1: a pinned sector does not reach its home before its record is durable.
   J2: all that a record points to is durable before the record is written.  That means file data,
       and newly allocated metadata, which is written like data.
   J3: a record is overwritten only once its sectors are durable in their homes.
   J4: a freed sector is not reused before the record that frees it is durable (space/freemap.c). */
#pragma once

#include "filesys/cache/cache.h"
#include "filesys/format/journal_record.h"

enum { TXN_BUDGET_MAX = 10 };

struct journal {
    struct cache *cache;
    struct io *io;
    unsigned capacity;         /* The most sectors that may be pinned. */
    atomic_bool commit_is_due; /* The next transaction must wait for a commit. */
    atomic_uint commits;

    /* Each transaction passes through the gate as it begins.  A commit holds the gate, and so keeps
       new ones out.  It guards the next four, though a running transaction may read SEQUENCE. */
    struct platform_lock gate;
    uint64_t sequence;            /* The number of the next commit. */
    struct journal_header header; /* Of the record on the disk. */
    sector_t *homes;              /* These two have room for the longest record. */
    void **buffers;

    struct ranked_lock lock; /* It guards the next two. */
    struct platform_cond txn_ended;
    unsigned reserved; /* The sum of the running transactions' budgets. */
};

struct txn {
    struct journal *journal;
    unsigned budget; /* The most sectors that it may keep, and the most that it may pin. */
    unsigned pinned;
    bool has_changed;
    struct slot *kept[TXN_BUDGET_MAX];
    unsigned kept_count;
};

/* Returns 0 or -ENOMEM.  Either way, journal_destroy() undoes it. */
MUST_CHECK int journal_init(struct journal *, struct cache *);
void journal_destroy(struct journal *);

/* Replays the record on the disk if it is whole, and erases it.  The cache is still empty, and is
   not used: only the journal's IO need be set.  Returns 0, -EIO, -ENOMEM or -ECORRUPT. */
MUST_CHECK int journal_recover(struct journal *);

/* Makes every finished transaction, and all data written so far, durable.  Returns 0 or -EIO. */
MUST_CHECK int journal_commit(struct journal *);

/* Commits, and leaves nothing to replay. */
MUST_CHECK int journal_close(struct journal *);

/* ---- Transactions.  There is no undo, so each does all that can fail before it changes anything:

       txn_begin()   sets room aside.
       txn_keep()    names each sector that it will change.  An error up to here leaves no trace.
       txn_get()     gives each of them in turn, to change.  They are cached, so this needs no disk.
       txn_end()     lets them go.  An error after the first change aborts the volume.

   The first sector to be changed need not be kept, since nothing has changed if it cannot be read.
   ---- */

/* Waits until the journal has room for BUDGET more sectors, which may take a commit.  Returns 0,
   -EROFS or -EIO.  The caller holds no slot. */
MUST_CHECK int txn_begin(struct journal *, unsigned budget, struct txn *);

/* Reads a sector that TXN will change, and keeps it in the cache until TXN ends.  After TXN's first
   change it does nothing, so a step that keeps its own sectors can come first or later. */
MUST_CHECK int txn_keep(struct txn *, sector_t, enum sector_kind);

/* Holds a sector's slot until cache_put(), and does txn_touch() on it. */
MUST_CHECK int txn_get(struct txn *, sector_t, enum sector_kind, struct slot **);

/* Does the same for a sector that TXN has just allocated, without reading it.  It is all zeros but
   for its magic number. */
MUST_CHECK int txn_get_new(struct txn *, sector_t, enum sector_kind, struct slot **);

/* Declares that the caller, who holds SLOT, changes it as part of TXN. */
void txn_touch(struct txn *, struct slot *);

/* Ends TXN, whose work gave RESULT, and returns RESULT.

   -EAGAIN means that the work needs sectors which only a commit will free (J4).  The caller should
   try again, and the next txn_begin() will commit first. */
MUST_CHECK int txn_end(struct txn *, int result);
