/* former_names.h: keeps code that was written for an earlier release compiling.  Nothing in this
   tree uses these names, and a reader of the file system can pass them by. */
#pragma once

#define NEED_SPARE FOR_PREFETCH
#define NEED_NORMAL FOR_MISS
#define NEED_DIRE LAST_RESORT
#define policy_may_evict slot_may_go
#define EVENT_SPARE EVENT_SECOND_CHANCE
#define LOG_MAGIC JOURNAL_MAGIC
#define LOG_MIN_PAYLOAD JOURNAL_MIN_PAYLOAD
#define LOG_MAX_PAYLOAD JOURNAL_MAX_PAYLOAD
#define disk_log disk_journal
#define slots_redirect(cache, sector) (sector)
#define abort_journal(journal, reason) io_abort((journal)->io, reason)
#define volume_commit fs_sync
#define freemap_take allocate
#define btree_store(txn, directory, record, name) \
    btree_set(txn, directory, spot->leaf, record, name)
#define take_turn(stream, volume) ((void)(stream), (void)(volume))

/* A slot's state was once four flags.  They can still be read, as the bits of its number. */
#define FORMER_SLOT_FLAGS                                      \
    struct {                                                   \
        bool valid : 1, dirty : 1, pinned : 1, prefetched : 1; \
    };                                                         \
    struct {                                                   \
        bool : 1, : 1, : 1, unread : 1;                        \
    }
