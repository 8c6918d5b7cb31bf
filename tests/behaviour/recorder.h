/* recorder.h: runs a test on the recorder, whose disk can be put back as a power cut would have
   left it.  The file system never sees a cut: it runs to the end, and its writes are replayed
   afterwards, up to some moment and without some of them.  This works in the kernel too. */
#pragma once

#include <stdint.h>

#define ON_THE_RECORDER .bare = true, .memory_mib = 16

/* Makes test_disk 1 MiB of rubbish, formats it, and mounts it.  Detaching unmounts it. */
void recorder_attach(void);
void recorder_detach(void);

/* Notes what the disk holds, which must be durable, and then each write of a sector and each
   flush, until recording_stop() has unmounted it. */
struct recording *recording_start(void);
void recording_stop(void);
void recording_free(struct recording *);

/* How many writes and flushes there have been.  That number names this moment. */
unsigned recording_length(const struct recording *);

/* Returns the moment just before the first flush from MOMENT on, or else the last moment. */
unsigned recording_next_flush(const struct recording *, unsigned moment);

/* Sets the disk, which is not mounted, to how a cut at MOMENT leaves it.  Of the writes that no
   flush has covered, CHANCE loses all, or none; or keeps only the last command, or only the odd
   ones; or else seeds a random choice of sectors. */
enum { LOSE_ALL, LOSE_NONE, KEEP_LAST_COMMAND, KEEP_ODD_COMMANDS, FIXED_CHANCES };
void recording_restore(const struct recording *, unsigned moment, uint32_t chance);

/* Ends the recording with a cut at the present moment, frees it, and mounts what is left. */
void recording_cut_now(struct recording *, uint32_t chance);

/* Leaves the disk, not mounted, as a cut does just after such a file's removal was synced. */
void cut_while_a_removed_file_is_open(uint32_t size);
