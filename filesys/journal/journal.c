#include "filesys/journal/journal.h"

#include <assert.h>
#include <string.h>

#include "filesys/cache/dirty.h"
#include "filesys/format/journal_record.h"

_Static_assert(CACHE_SIZE_MIN * 5 / 8 >= TXN_BUDGET_MAX &&
                   JOURNAL_MIN_PAYLOAD * 3 / 4 >= TXN_BUDGET_MAX,
               "any transaction must fit any cache and any journal");

void journal_init(struct journal *journal, struct cache *cache)
{
    journal->cache = cache;
    journal->io = cache->io;
    /* Three eighths of the cache are never pinned, so that other work can go on.  A quarter of the
       record is kept for txn_begin_rescue(). */
    journal->capacity =
        smaller(journal_payload_max(&cache->io->geometry) * 3 / 4, cache->size * 5 / 8);
    journal->sequence = 1;
    platform_lock_init(&journal->gate, "journal gate");
    ranked_init(&journal->lock, "journal", RANK_TABLE);
    platform_cond_init(&journal->txn_ended, "transactions to end");
}

/* ---- Committing.  These run with the gate closed, and no transaction running. ---- */

/* Writes a record of all the pinned sectors, in one command.  The header has a checksum of them, so
   a record that a power cut has torn is recognised, and no flush is needed before the header.
   If ERASES, the record is an empty one. */
static int write_to_journal(struct journal *journal, bool erases)
{
    const struct geometry *geometry = &journal->io->geometry;
    struct disk_journal *header = &journal->header;
    void *buffers[1 + JOURNAL_MAX_PAYLOAD] = {header};
    *header = (struct disk_journal){.sequence = (uint32_t)journal->sequence};
    if (!erases)
        header->count = dirty_list_pinned(journal->cache, header->homes, buffers + 1);
    journal_record_seal(geometry, header, buffers + 1);
    return io_write(journal->io, (struct extent){geometry->journal_start, 1 + header->count},
                    buffers);
}

static int write_record(struct journal *journal)
{
    return write_to_journal(journal, false);
}

static int erase_record(struct journal *journal)
{
    return write_to_journal(journal, true);
}

/* Counts the commit as done, unpins its sectors and writes them to their homes, with no flush.  It
   cannot be put off, since the next transaction may change them again, and the homes need them as
   they are now. */
static int write_homes(struct journal *journal)
{
    journal->sequence++;
    journal->commits++;
    return dirty_write_pinned(journal->cache);
}

static int abort_journal(struct journal *journal, const char *reason)
{
    make_read_only(journal->io, "%s", reason);
    journal->io->aborted = true;
    return -EIO;
}

static int commit(struct journal *journal)
{
    journal->commit_is_due = false;

    /* Everything that is dirty and not pinned goes first: file data, and metadata that was only
       just allocated.  If some cannot be written nothing is lost or unsafe, and the commit can be
       tried again.  After an abort the data is still worth saving, but no record may follow. */
    int err = dirty_write_all(journal->cache);
    if (err || journal->io->aborted)
        return -EIO;

    /* This flush makes durable what the new record will point to (J2), and also the last record's
       homes, since that record is about to be overwritten (J3). */
    err = io_flush(journal->io);
    if (!err && journal->cache->pinned_count > 0) {
        err = write_record(journal);
        /* This flush is the commit point.  Only after it may the homes change (J1). */
        if (!err)
            err = io_flush(journal->io);
        if (!err)
            err = write_homes(journal);
    }
    return err ? abort_journal(journal, "a commit failed") : 0;
}

/* Erases the record, once its sectors are durable in their homes (J3). */
static int retire_record(struct journal *journal)
{
    int err = io_flush(journal->io);
    return err ? err : erase_record(journal);
}

/* ---- Recovering ---- */

/* Copies the record's sectors to their homes.  That is safe to repeat, so a power cut here only
   means that the next mount starts again. */
static int replay(struct journal *journal)
{
    struct io *io = journal->io;
    /* A program that was killed may have written the record and not flushed it.  It must be durable
       before any home changes (J1). */
    int err = io_flush(io);
    for (unsigned i = 0; i < journal->header.count && !err; i++) {
        union sector_bytes sector;
        void *buffer = &sector;
        err = io_read(io, (struct extent){io->geometry.journal_start + 1 + i, 1}, &buffer);
        if (!err)
            err = io_write(io, (struct extent){journal->header.homes[i], 1}, &buffer);
    }
    return err;
}

int journal_recover(struct journal *journal)
{
    int is_whole =
        journal_record_read(journal->io->block, &journal->io->geometry, &journal->header);
    if (is_whole < 0)
        return is_whole;
    journal->sequence = journal->header.sequence + 1ULL;
    if (journal->header.count == 0)
        return 0;
    int err = is_whole ? replay(journal) : 0;
    /* A torn record is erased too, or a later one's sectors might happen to complete it. */
    return err ? err : retire_record(journal);
}

/* ---- The gate ---- */

/* Keeps new transactions from beginning, and waits for the running ones to end. */
static void close_gate(struct journal *journal)
{
    rank_enter(RANK_TRANSACTION);
    platform_lock_acquire(&journal->gate);
    ranked_acquire(&journal->lock);
    while (journal->reserved > 0)
        ranked_wait(&journal->txn_ended, &journal->lock);
    ranked_release(&journal->lock);
}

static void open_gate(struct journal *journal)
{
    platform_lock_release(&journal->gate);
    rank_leave(RANK_TRANSACTION);
}

int journal_commit(struct journal *journal)
{
    close_gate(journal);
    int err = commit(journal);
    open_gate(journal);
    return err;
}

int journal_close(struct journal *journal)
{
    close_gate(journal);
    int err = commit(journal);
    if (!err && journal->header.count > 0)
        err = retire_record(journal);
    open_gate(journal);
    return err;
}

/* ---- Transactions ---- */

static bool has_room(const struct journal *journal, unsigned budget)
{
    return !journal->commit_is_due &&
           journal->cache->pinned_count + journal->reserved + budget <= journal->capacity;
}

/* Sets aside room for BUDGET sectors.  A running transaction may end without using all of its own,
   so this waits for those.  Returns false, with none running, if only a commit can make room. */
static bool reserve(struct journal *journal, unsigned budget)
{
    ranked_acquire(&journal->lock);
    bool fits = has_room(journal, budget);
    while (!fits && journal->reserved > 0) {
        ranked_wait(&journal->txn_ended, &journal->lock);
        fits = has_room(journal, budget);
    }
    if (fits)
        journal->reserved += budget;
    ranked_release(&journal->lock);
    return fits;
}

int txn_begin(struct journal *journal, unsigned budget, struct txn *txn)
{
    assert(budget > 0 && budget <= TXN_BUDGET_MAX);
    *txn = (struct txn){.journal = journal, .budget = budget};
    rank_enter(RANK_TRANSACTION);
    platform_lock_acquire(&journal->gate);
    int err = journal->io->read_only ? -EROFS : 0;
    while (!err && !reserve(journal, budget))
        err = commit(journal);
    platform_lock_release(&journal->gate);
    if (err)
        rank_leave(RANK_TRANSACTION);
    return err;
}

int txn_begin_rescue(struct journal *journal, struct txn *txn)
{
    close_gate(journal);
    /* The record must hold all that is pinned, and the cache must keep a slot to work with. */
    unsigned limit = smaller(journal_payload_max(&journal->io->geometry), journal->cache->size - 1);
    *txn = (struct txn){journal, limit - journal->cache->pinned_count, .holds_gate = true};
    return journal->io->read_only ? txn_end(txn, -EROFS) : 0;
}

int txn_cost(struct txn *txn, sector_t sector, enum sector_kind kind)
{
    struct slot *slot;
    int err = cache_get(txn->journal->cache, sector, kind, &slot);
    if (err)
        return err;
    int cost = slot->pinned ? 0 : 1;
    cache_put(txn->journal->cache, slot);
    return cost;
}

int txn_check(struct txn *txn, int result)
{
    if (result < 0 && txn->has_changed)
        abort_journal(txn->journal, "an error left a change half made");
    return result;
}

int txn_end(struct txn *txn, int result)
{
    struct journal *journal = txn->journal;
    result = txn_check(txn, result);
    if (txn->holds_gate) {
        open_gate(journal);
        return result;
    }
    if (result == -EAGAIN)
        journal->commit_is_due = true;

    ranked_acquire(&journal->lock);
    journal->reserved -= txn->budget;
    platform_cond_broadcast(&journal->txn_ended);
    ranked_release(&journal->lock);
    rank_leave(RANK_TRANSACTION);
    return result;
}

void txn_touch(struct txn *txn, struct slot *slot)
{
    txn->has_changed = true;

    /* Nothing on the disk points to a sector that was allocated since the last commit, so writing
       it early can do no harm.  It goes straight to its home, like data (J2), and saves room in the
       journal. */
    if (slot->allocated_in == txn->journal->sequence) {
        cache_mark_dirty(slot);
        return;
    }

    /* A sector takes room in the record once, however many transactions change it. */
    bool is_in_record = slot->pinned || slot->change == CHANGE_JOURNALED;
    if (!is_in_record) {
        assert(txn->pinned < txn->budget);
        txn->pinned++;
        slot->change = CHANGE_JOURNALED; /* cache_put() will pin it. */
    }
}

int txn_get(struct txn *txn, sector_t sector, enum sector_kind kind, struct slot **slot)
{
    int err = cache_get(txn->journal->cache, sector, kind, slot);
    if (!err)
        txn_touch(txn, *slot);
    return err;
}

int txn_get_new(struct txn *txn, sector_t sector, enum sector_kind kind, struct slot **slot)
{
    int err = cache_get_blank(txn->journal->cache, sector, kind, slot);
    if (err)
        return err;
    memset((*slot)->data, 0, SECTOR_SIZE);
    (*slot)->data->seal.magic = sector_kind_magic(kind);
    (*slot)->allocated_in = txn->journal->sequence;
    txn_touch(txn, *slot);
    return 0;
}
