/* former_names.h: keeps code that was written for an earlier release compiling.  Nothing in this
   tree uses these names. */
#pragma once

#define NEED_SPARE FOR_PREFETCH
#define NEED_NORMAL FOR_MISS
#define NEED_DIRE LAST_RESORT
#define EVENT_SPARE EVENT_SECOND_CHANCE
#define LOG_MAGIC JOURNAL_MAGIC
#define LOG_MIN_PAYLOAD JOURNAL_MIN_PAYLOAD
#define LOG_MAX_PAYLOAD JOURNAL_MAX_PAYLOAD
#define disk_log disk_journal
#define slots_redirect(cache, sector) (sector)
#define abort_journal(journal, reason) io_abort((journal)->io, reason)
#define volume_commit fs_sync
