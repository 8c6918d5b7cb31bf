/* former_names.h: keeps code that was written for the first release compiling.  Nothing in this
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
