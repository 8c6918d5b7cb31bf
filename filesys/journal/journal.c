#include "filesys/journal/journal.h"

#include <assert.h>
#include <string.h>

#include "filesys/cache/dirty.h"

/* The journal may tie up this many of a cache's SIZE slots, by pinning or by keeping them.  The
   rest are always left for other work (C3).  That is 52 and 12 of the 64. */
#define JOURNAL_SLOTS(size) ((size)*13 / 16)

_Static_assert(JOURNAL_SLOTS(CACHE_SIZE_MIN) >= TXN_BUDGET_MAX &&
                   (int)JOURNAL_MIN_PAYLOAD >= TXN_BUDGET_MAX,
               "any transaction must fit any cache and any journal");

int journal_init(struct journal *journal, struct cache *cache)
{
    journal->cache = cache;
    journal->io = cache->io;
    journal->capacity =
        smaller(journal_payload_max(&cache->io->geometry), JOURNAL_SLOTS(cache->size));
    journal->sequence = 1;
    platform_lock_init(&journal->gate, "journal gate");
    ranked_init(&journal->lock, "journal", RANK_TABLE);
    platform_cond_init(&journal->txn_ended, "transactions to end");
    journal->homes = journal_homes_alloc(journal->capacity);
    /* The header and the lists of homes never take more sectors than the payload can. */
    journal->buffers = platform_alloc(2 * journal->capacity * sizeof(void *));
    return journal->homes && journal->buffers ? 0 : -ENOMEM;
}

void journal_destroy(struct journal *journal)
{
    platform_free(journal->homes);
    platform_free(journal->buffers);
}

/* ---- Committing.  These run with the gate closed, and no transaction running. ---- */

/* Writes the record that the journal's HEADER describes.  SECTORS has the payload from its second
   place on.  The header has a checksum of the rest, so a record that a power cut has torn is
   recognised, and no flush is needed before the header. */
static int write_to_journal(struct journal *journal, void *sectors[])
{
    const struct geometry *geometry = &journal->io->geometry;
    struct disk_journal header;
    sectors[0] = &header;
    uint32_t length = journal_record_seal(geometry, &journal->header, sectors);
    return io_write(journal->io, (struct extent){geometry->journal_start, length}, sectors);
}

/* Writes a record of all the pinned sectors. */
static int write_record(struct journal *journal)
{
    unsigned count = dirty_list_pinned(journal->cache, journal->homes, journal->buffers + 1);
    journal->header = (struct journal_header){(uint32_t)journal->sequence, count, journal->homes};
    int err = write_to_journal(journal, journal->buffers);
    dirty_release_pinned(journal->cache, journal->homes, count);
    return err;
}

static int erase_record(struct journal *journal)
{
    journal->header = (struct journal_header){.sequence = (uint32_t)journal->sequence};
    return write_to_journal(journal, (void *[1]){NULL});
}

/* Counts the commit as done, unpins its sectors and writes them to their homes, with no flush.
   The writes cannot wait until later.  The next transaction may change the same slots again, and
   the cache would then no longer have the bytes that this commit's homes need. */
static int write_homes(struct journal *journal)
{
    journal->sequence++;
    journal->commits++;
    return dirty_write_pinned(journal->cache);
}

static int commit(struct journal *journal)
{
    journal->commit_is_due = false;

    /* Everything that is dirty and not pinned goes first: file data, and metadata that was only
       just allocated.  Any write or flush that fails aborts the volume (device/io.h). */
    int err = dirty_write_all(journal->cache);
    if (err)
        return err;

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
    return err;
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
    journal->sequence = journal->header.sequence + 1ULL;
    int err = is_whole > 0 ? replay(journal) : is_whole;
    platform_free(journal->header.homes);
    /* A torn record is erased too, or a later one's sectors might happen to complete it. */
    return err || journal->header.count == 0 ? err : retire_record(journal);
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

/* What is pinned, plus all the budgets, must fit in one record and in the journal's slots. */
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
    /* If reserve() fails, the gate is closed: this thread holds it, and no transaction runs. */
    while (!err && !reserve(journal, budget))
        err = commit(journal);
    platform_lock_release(&journal->gate);
    if (err)
        rank_leave(RANK_TRANSACTION);
    return err;
}

/* Returns RESULT.  There is no undo, so an error after TXN's first change aborts the volume. */
static int abort_if_half_made(struct txn *txn, int result)
{
    if (result < 0 && txn->has_changed)
        io_abort(txn->journal->io, "an error left a change half made");
    return result;
}

int txn_end(struct txn *txn, int result)
{
    struct journal *journal = txn->journal;
    result = abort_if_half_made(txn, result);
    if (txn->kept_count > 0)
        cache_let_go(journal->cache, txn->kept, txn->kept_count);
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
    if (cache_is_new_in(slot, txn->journal->sequence)) {
        cache_mark_dirty(slot);
        return;
    }

    /* A sector takes room in the record once, however many transactions change it. */
    if (!cache_is_journaled(slot)) {
        assert(txn->pinned < txn->budget);
        txn->pinned++;
        cache_mark_journaled(slot);
    }
}

static void keep_slot(struct txn *txn, struct slot *slot)
{
    if (cache_is_journaled(slot))
        return; /* It cannot be evicted before the commit anyway. */
    for (unsigned i = 0; i < txn->kept_count; i++)
        if (txn->kept[i] == slot)
            return;
    assert(txn->kept_count < txn->budget);
    cache_keep(slot);
    txn->kept[txn->kept_count++] = slot;
}

int txn_keep(struct txn *txn, sector_t sector, enum sector_kind kind)
{
    if (txn->has_changed)
        return 0;
    struct slot *slot;
    int err = cache_get_to_change(txn->journal->cache, sector, kind, &slot);
    if (err)
        return err;
    keep_slot(txn, slot);
    cache_put(txn->journal->cache, slot);
    return 0;
}

int txn_get(struct txn *txn, sector_t sector, enum sector_kind kind, struct slot **slot)
{
    int err = cache_get_to_change(txn->journal->cache, sector, kind, slot);
    if (!err)
        txn_touch(txn, *slot);
    /* The abort does not wait for txn_end(), or others might take half a change for damage. */
    return abort_if_half_made(txn, err);
}

int txn_get_new(struct txn *txn, sector_t sector, enum sector_kind kind, struct slot **slot)
{
    int err = cache_get_blank(txn->journal->cache, sector, kind, slot);
    if (err)
        return err;
    memset((*slot)->data, 0, SECTOR_SIZE);
    (*slot)->data->seal.magic = sector_kind_magic(kind);
    cache_mark_new(*slot, txn->journal->sequence);
    txn_touch(txn, *slot);
    /* A new index or node is filled once, but TXN may come back to a new inode. */
    if (kind == KIND_INODE)
        keep_slot(txn, *slot);
    return 0;
}
