/* journal.h: makes groups of changes to metadata atomic.  docs/crashes.md has the argument.

   Transactions change sectors in the cache, which keeps them pinned.  A commit waits until none is
   running, and writes all that they pinned as one record.

   J1: a pinned sector does not reach its home before its record is durable.
   J2: all that a record points to is durable before the record is written: file data, and new
       metadata, which nothing points to until then and so needs no pin.
   J3: a record is overwritten only once its sectors are durable in their homes.
   J4: a freed sector is not reused before the record that frees it is durable (freemap.c). */
#pragma once

#include "filesys/cache/cache.h"

enum { TXN_BUDGET_MAX = 10 };

struct journal {
    struct cache *cache;
    struct device *device;
    unsigned capacity;   /* The most sectors that may be pinned. */
    atomic_bool aborted; /* The pinned sectors are not consistent, and will never be written. */

    /* Each transaction passes through this as it begins.  A commit holds it, and so keeps them out.
       It guards the next three, though any running transaction may read SEQUENCE. */
    struct platform_lock gate;
    uint64_t sequence; /* Of the next commit. */
    bool record_is_live;
    struct disk_log header;

    struct ranked_lock lock; /* Guards the rest. */
    struct platform_cond txn_ended;
    unsigned reserved; /* The budgets of the running transactions. */
    atomic_uint commits;
};

struct txn {
    struct journal *journal;
    unsigned budget; /* The most sectors that it may pin. */
    unsigned pinned;
    bool has_changed;
};

/* Replays any record, unless the device is read-only.  The cache is still empty. */
MUST_CHECK int journal_open(struct journal *, struct cache *);

/* Makes every finished transaction, and all data written so far, durable. */
MUST_CHECK int journal_commit(struct journal *);

/* Commits, and leaves nothing to replay. */
MUST_CHECK int journal_close(struct journal *);

/* Waits for room, which may take a commit.  Returns 0, -EROFS or -EIO. */
MUST_CHECK int txn_begin(struct journal *, unsigned budget, struct txn *);

/* Returns RESULT.  There is no undo, so a transaction does all that may be refused before its
   first change: an error after that aborts the journal, and the volume turns read-only.
   -EAGAIN asks for a commit, and tells the caller to try again. */
MUST_CHECK int txn_end(struct txn *, int result);

/* Evaluates STEP inside a new transaction, named TXN, and gives its result. */
#define TRANSACT(txn, journal, budget, step)            \
    __extension__({                                     \
        struct txn txn;                                 \
        int result_;                                    \
        do {                                            \
            result_ = txn_begin(journal, budget, &txn); \
            if (result_ == 0)                           \
                result_ = txn_end(&txn, step);          \
        } while (result_ == -EAGAIN);                   \
        result_;                                        \
    })

/* Declares that the caller, who holds SLOT, changes it. */
void txn_touch(struct txn *, struct slot *);

/* cache_get() and txn_touch(). */
MUST_CHECK int txn_get(struct txn *, sector_t, enum sector_kind, struct slot **);

/* Likewise for a sector that TXN has just allocated.  It is all zeros, but for its magic number. */
MUST_CHECK int txn_get_new(struct txn *, sector_t, enum sector_kind, struct slot **);
