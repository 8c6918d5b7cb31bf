/* journal.h: makes groups of changes to metadata atomic, by write-ahead logging.

   A transaction changes sectors in the cache, which keeps them pinned: they may not be written
   back.  A commit waits until no transaction is running, writes all the pinned sectors to the
   journal as one record, and only then writes each to its home, which is its own place on the disk.
   After a crash, mounting copies the record's sectors to their homes again.  File data is not
   journaled.  docs/crashes.md has the whole argument.

   J1: a pinned sector does not reach its home before its record is durable.
   J2: all that a record points to is durable before the record is written.  That means file data,
       and newly allocated metadata, which is written like data.
   J3: a record is overwritten only once its sectors are durable in their homes.
   J4: a freed sector is not reused before the record that frees it is durable (space/freemap.c). */
#pragma once

#include "filesys/cache/cache.h"
#include "filesys/format/journal_record.h"

enum { TXN_BUDGET_MAX = 10, TXN_KEPT_MAX = TXN_BUDGET_MAX * 3 / 2 };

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
    unsigned budget; /* The most sectors that it may pin. */
    unsigned pinned;
    bool has_changed;
    struct slot *kept[TXN_KEPT_MAX]; /* See txn_keep(). */
    unsigned kept_count;
    int read_error;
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

/* Waits until the journal has room for BUDGET more sectors, which may take a commit.  Returns 0,
   -EROFS or -EIO.  The caller holds no slot. */
MUST_CHECK int txn_begin(struct journal *, unsigned budget, struct txn *);

/* Ends TXN, whose work gave RESULT, and returns RESULT.  There is no undo, so a transaction does
   all that may be refused before its first change, and reads what it needs with txn_keep().  An
   error after that change aborts the volume.

   -EAGAIN means that the work needs sectors which only a commit will free (J4).  The caller should
   try again, and the next txn_begin() will commit first. */
MUST_CHECK int txn_end(struct txn *, int result);

/* Returns RESULT, and aborts the volume at once if txn_end() would.  Call it before releasing a
   lock on something that TXN may have left half changed, so that others do not take that for
   damage. */
MUST_CHECK int txn_check(struct txn *, int result);

/* Reads a sector that TXN will use after its first change, and keeps it in the cache until TXN
   ends.  If the sector cannot be read, then that first change fails instead. */
void txn_keep(struct txn *, sector_t, enum sector_kind);

/* Declares that the caller, who holds SLOT, changes it as part of TXN. */
void txn_touch(struct txn *, struct slot *);

/* Does txn_touch(), unless this is TXN's first change and TXN could not finish, because a
   txn_keep() has failed or the volume is aborted.  It then puts the slot, and returns the error. */
MUST_CHECK int txn_try_touch(struct txn *, struct slot *);

/* Does cache_get() and txn_try_touch(). */
MUST_CHECK int txn_get(struct txn *, sector_t, enum sector_kind, struct slot **);

/* Does the same for a sector that TXN has just allocated, without reading it.  It is all zeros but
   for its magic number. */
MUST_CHECK int txn_get_new(struct txn *, sector_t, enum sector_kind, struct slot **);
