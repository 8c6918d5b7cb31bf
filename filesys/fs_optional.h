/* fs_optional.h: the rest of what the kernel and the tools call.  The term project asks for none of
   it, and has a default for each call, most of them in fs_optional.c.  To replace one, define it in
   a file of your own: the linker prefers yours.  Leave this file as it is. */
#pragma once

#include "filesys/fs.h"

/* Only Linux has these two errors.  Elsewhere they borrow codes that we have no other use for. */
#ifndef EUCLEAN
#define EUCLEAN EBADMSG
#endif
#ifndef EMEDIUMTYPE
#define EMEDIUMTYPE ENODEV
#endif
#define ECORRUPT EUCLEAN /* The disk holds something that the format forbids. */

enum { PATH_LENGTH_MAX = 4095 }; /* Also of a symbolic link's target. */

/* ---- These defaults are made from the calls of fs.h, and work as soon as those do. ---- */

struct fs_options fs_default_options(void);

/* Sets read-ahead=on|off or write-behind=MILLISECONDS|off.  -ENOENT for another NAME, and -EINVAL
   with *EXPECTED saying what VALUE may be. */
MUST_CHECK int fs_option_set(struct fs_options *, const char *name, const char *value,
                             const char **expected);

/* Makes every change durable, just before the power goes off.  The default calls fs_sync(). */
MUST_CHECK int fs_shutdown(struct volume *);

sector_t inode_number(const struct inode *);
enum inode_type inode_type(const struct inode *);
MUST_CHECK int fs_stat(struct inode *at, const char *path, bool follow, struct fs_stat *);

/* Makes *CWD the directory at PATH, and closes the old one. */
MUST_CHECK int fs_chdir(struct inode **cwd, const char *path);

/* Writes a directory's absolute path and returns its length; -ERANGE if SIZE is too small. */
MUST_CHECK int fs_path_of(struct inode *directory, char *buffer, size_t size);

MUST_CHECK int fs_unlink(struct inode *at, const char *path); /* Removes only a file. */
MUST_CHECK int fs_rmdir(struct inode *at, const char *path);  /* Removes only a directory. */

/* Creates the file if asked to, looks it up, and opens it.  With OPEN_EXCLUSIVE, a name that exists
   gives -EEXIST.  OPEN_TRUNCATE needs OPEN_WRITE. */
enum { OPEN_CREATE = 4, OPEN_EXCLUSIVE = 8, OPEN_TRUNCATE = 16 };
MUST_CHECK int file_open(struct inode *at, const char *path, unsigned flags, struct file **);

/* Makes an object of any type.  If MADE is not null, the caller closes *MADE. */
struct fs_template {
    enum inode_type type;
    uint32_t mode, uid, gid, device;
    uint32_t size;      /* Of a regular file: it starts as this many zeros. */
    const char *target; /* Of a symbolic link. */
};
MUST_CHECK int fs_make(struct inode *at, const char *path, const struct fs_template *,
                       struct inode **made);

/* The first offset from OFFSET on that is in data, or in a hole; else the file's size.  By default
   there are no holes. */
MUST_CHECK int file_next_data(struct file *, uint64_t offset);
MUST_CHECK int file_next_hole(struct file *, uint64_t offset);

/* ---- These defaults answer -ENOSYS, or zeros. ---- */

/* Sets a file's size.  The default can make a file longer, but not shorter. */
MUST_CHECK int file_truncate(struct file *, uint64_t size);
MUST_CHECK int file_sync(struct file *); /* Makes its changes durable. */

/* If the new name exists, REPLACE says whether to replace it or to fail with -EEXIST. */
MUST_CHECK int fs_rename(struct inode *old_at, const char *old_path, struct inode *new_at,
                         const char *new_path, bool replace);
MUST_CHECK int fs_link(struct inode *at, const char *path, struct inode *target);
MUST_CHECK int fs_symlink(struct inode *at, const char *path, const char *target);

/* Copies up to SIZE bytes of a symbolic link's target, unterminated.  Returns their count. */
MUST_CHECK int inode_read_link(struct inode *, char *buffer, size_t size);

/* Copies the chosen FIELDS from VALUES. */
enum { SET_MODE = 1, SET_UID = 2, SET_GID = 4, SET_ACCESSED = 8, SET_MODIFIED = 16 };
MUST_CHECK int inode_set_attributes(struct inode *, unsigned fields, const struct fs_stat *values);

/* For the shell's `df`. */
struct fs_usage {
    uint32_t total_sectors, free_sectors;
    bool read_only;
};
struct fs_usage fs_usage(struct volume *);

/* ---- Looking inside.  Nothing here is graded. ---- */

/* A checker and a dump for your format, which `adzukifs fsck` and `adzukifs dump` run on a disk
   that is not mounted.  Both print what they find.  The checker returns the number of faults, and
   also runs at the end of each test.  WHAT is the word after the image's name, or "". */
int fs_hook_check(struct block_device *);
int fs_hook_dump(struct block_device *, const char *what);

/* Call this from your cache, under its lock, to have its slots in traces and in the shell.  You do
   not define it.  A sector is loaded when it gets a slot, and clean once it is written back. */
enum fs_note { FS_NOTE_HIT, FS_NOTE_LOAD, FS_NOTE_DIRTY, FS_NOTE_CLEAN, FS_NOTE_EVICT };
void fs_note(enum fs_note, sector_t);

/* For `iostat` and the system call `counters`.  The default counts the notes. */
struct fs_counters {
    uint32_t hits;              /* Accesses that found their sector in a slot, or on its way. */
    uint32_t misses;            /* Accesses that did not, whether or not they then read it. */
    uint32_t evictions;         /* Sectors that lost their slot to another. */
    uint32_t write_backs;       /* Dirty sectors written to their homes. */
    uint32_t read_ahead_issued; /* Sectors given to the daemon. */
    uint32_t read_ahead_used;   /* Those of them that were then asked for. */
    uint32_t commits;           /* Journal records written. */
    uint32_t reads;             /* Calls to the block device, and the sectors that they moved. */
    uint32_t writes;
    uint32_t flushes;
    uint32_t sectors_read;
    uint32_t sectors_written;
};
struct fs_counters fs_counters(struct volume *);

/* For `cache`: describes one slot, or returns false past the last.  The default goes by notes. */
struct fs_slot_info {
    bool valid;
    bool dirty;
    bool pinned; /* Waits for a commit. */
    bool held;   /* A thread is using it. */
    union {
        bool prefetched; /* Read ahead, and not yet asked for. */
        bool unread;     /* Its name in the first release. */
    };
    bool under_hand; /* The clock hand points here. */
    sector_t sector;
    uint32_t merit; /* The policy's number for the slot: for a clock, its chances. */
};
bool fs_slot_info(struct volume *, unsigned index, struct fs_slot_info *);

/* For `cache drop`: syncs, empties every clean slot, and sets the clock hand to 0. */
MUST_CHECK int fs_drop_cache(struct volume *);

/* For `hexdump`: copies any sector as the cache has it.  The default syncs, and reads the disk. */
MUST_CHECK int fs_peek_sector(struct volume *, sector_t, void *buffer);
