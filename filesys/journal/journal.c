#include "filesys/journal/journal.h"

#include <assert.h>
#include <string.h>

#include "filesys/cache/dirty.h"
#include "filesys/format/journal_record.h"

_Static_assert(CACHE_SIZE_MIN * 5 / 8 >= TXN_BUDGET_MAX && (int)LOG_MIN_PAYLOAD >= TXN_BUDGET_MAX,
               "any transaction must fit any cache and any journal");

/* ---- The record.  These run behind the gate, with no transaction running. ---- */

/* Writes the header, and the COUNT sectors that follow it in BUFFERS, in one command. */
static int write_log(struct journal *journal, unsigned count, void *buffers[])
{
    const struct layout *layout = &journal->device->layout;
    journal->header.sequence = (uint32_t)journal->sequence;
    journal->header.count = count;
    log_seal(layout, &journal->header, buffers + 1);
    buffers[0] = &journal->header;
    journal->record_is_live = count > 0;
    return device_write(journal->device, (struct extent){layout->journal_start, 1 + count},
                        buffers);
}

static int write_record(struct journal *journal)
{
    void *buffers[1 + LOG_MAX_PAYLOAD];
    memset(&journal->header, 0, sizeof journal->header);
    unsigned count = writeback_list_pinned(journal->cache, journal->header.homes, buffers + 1);
    return write_log(journal, count, buffers);
}

static int erase_record(struct journal *journal)
{
    void *buffers[1];
    memset(&journal->header, 0, sizeof journal->header);
    return write_log(journal, 0, buffers);
}

/* At once, since the next transaction may change these sectors again, and J3 needs them as they
   are now.  The next commit's first flush makes them durable. */
static int write_homes(struct journal *journal)
{
    journal->sequence++;
    journal->commits++;
    return writeback_pinned(journal->cache);
}

static int abort_journal(struct journal *journal, const char *reason)
{
    journal->aborted = true;
    device_stop(journal->device, reason);
    return -EIO;
}

static int commit(struct journal *journal)
{
    /* If this fails, nothing is lost or unsafe: the sectors stay dirty, for the next attempt. */
    int err = writeback_all(journal->cache);
    if (err || journal->aborted)
        return -EIO;

    err = device_flush(journal->device); /* J2, J3 */
    if (!err && journal->cache->pinned_count > 0) {
        err = write_record(journal);
        if (!err)
            err = device_flush(journal->device); /* The commit point: J1, J4. */
        if (!err)
            err = write_homes(journal);
    }
    return err ? abort_journal(journal, "a commit failed") : 0;
}

static int retire_record(struct journal *journal)
{
    int err = device_flush(journal->device); /* J3 */
    return err ? err : erase_record(journal);
}

/* Copying is safe to repeat, so a power cut here only means that the next mount starts again. */
static int replay(struct journal *journal)
{
    struct device *device = journal->device;
    int err = device_flush(device); /* J1: a writer that was killed may not have flushed it. */
    for (unsigned i = 0; i < journal->header.count && !err; i++) {
        union sector_bytes sector;
        void *buffer = &sector;
        err =
            device_read(device, (struct extent){device->layout.journal_start + 1 + i, 1}, &buffer);
        if (!err)
            err = device_write(device, (struct extent){journal->header.homes[i], 1}, &buffer);
    }
    return err;
}

static int recover(struct journal *journal)
{
    int is_whole = log_read(journal->device->block, &journal->device->layout, &journal->header);
    if (is_whole < 0)
        return is_whole;
    journal->sequence += journal->header.sequence;
    if (journal->header.count == 0)
        return 0;
    int err = is_whole ? replay(journal) : 0;
    return err ? err : retire_record(journal); /* A torn one too, lest later writes complete it. */
}

int journal_open(struct journal *journal, struct cache *cache)
{
    journal->cache = cache;
    journal->device = cache->device;
    journal->capacity = smaller(layout_log_payload(&cache->device->layout), cache->size * 5 / 8);
    journal->sequence = 1;
    platform_lock_init(&journal->gate, "journal gate");
    ranked_init(&journal->lock, "journal", RANK_TABLE);
    platform_cond_init(&journal->txn_ended, "transactions to end");
    return journal->device->read_only ? 0 : recover(journal);
}

/* ---- The gate ---- */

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
    if (!err && journal->record_is_live)
        err = retire_record(journal);
    open_gate(journal);
    return err;
}

/* ---- Transactions ---- */

/* Returns false, with no transaction running, if only a commit can make room. */
static bool reserve(struct journal *journal, unsigned budget)
{
    ranked_acquire(&journal->lock);
    bool fits;
    while (
        !(fits = journal->cache->pinned_count + journal->reserved + budget <= journal->capacity) &&
        journal->reserved > 0)
        ranked_wait(&journal->txn_ended, &journal->lock);
    if (fits)
        journal->reserved += budget;
    ranked_release(&journal->lock);
    return fits;
}

static int admit(struct journal *journal, unsigned budget)
{
    if (journal->device->read_only)
        return -EROFS;
    int err = 0;
    while (!err && !reserve(journal, budget))
        err = commit(journal);
    return err;
}

int txn_begin(struct journal *journal, unsigned budget, struct txn *txn)
{
    assert(budget > 0 && budget <= TXN_BUDGET_MAX);
    *txn = (struct txn){.journal = journal, .budget = budget};
    rank_enter(RANK_TRANSACTION);
    platform_lock_acquire(&journal->gate);
    int err = admit(journal, budget);
    platform_lock_release(&journal->gate);
    if (err)
        rank_leave(RANK_TRANSACTION);
    return err;
}

int txn_end(struct txn *txn, int result)
{
    struct journal *journal = txn->journal;
    if (result < 0 && txn->has_changed)
        abort_journal(journal, "an error left a change half made");

    ranked_acquire(&journal->lock);
    journal->reserved -= txn->budget;
    platform_cond_broadcast(&journal->txn_ended);
    ranked_release(&journal->lock);
    rank_leave(RANK_TRANSACTION);

    if (result == -EAGAIN && journal_commit(journal))
        return -EIO;
    return result;
}

void txn_touch(struct txn *txn, struct slot *slot)
{
    txn->has_changed = true;
    if (slot->born == txn->journal->sequence) { /* J2 */
        cache_mark_dirty(slot);
    } else if (!slot->pinned && slot->change != CHANGE_JOURNALED) {
        assert(txn->pinned < txn->budget);
        txn->pinned++;
        slot->change = CHANGE_JOURNALED;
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
    (*slot)->born = txn->journal->sequence;
    txn_touch(txn, *slot);
    return 0;
}
