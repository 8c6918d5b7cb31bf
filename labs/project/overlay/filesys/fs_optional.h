/* fs_optional.h: the rest of what the kernel calls.  You need write none of it.

   fs_optional.c has a default for each call.  To replace one, define it in a file of your own: the
   linker prefers yours.  Include fs.h, not this file, and leave both as they are. */
#pragma once

#include <errno.h>

#include "filesys/block.h"
#include "filesys/platform.h"

struct volume;
struct inode;
struct file;
struct fs_stat;
struct fs_options;

/* Only Linux has these two errors. */
#ifndef EUCLEAN
#define EUCLEAN EBADMSG
#endif
#ifndef EMEDIUMTYPE
#define EMEDIUMTYPE ENODEV
#endif
#define ECORRUPT EUCLEAN /* The disk holds something that the format forbids. */

enum { PATH_LENGTH_MAX = 4095 };

/* ---- These are made from your calls, and work as soon as those do. ---- */

struct fs_options fs_default_options(void);

/* Sets read-ahead=on|off or write-behind=MILLISECONDS|off.  -ENOENT for another NAME, and -EINVAL
   with *EXPECTED saying what VALUE may be. */
MUST_CHECK int fs_option_set(struct fs_options *, const char *name, const char *value,
                             const char **expected);

MUST_CHECK int fs_shutdown(struct volume *); /* Just before the power goes off. */

sector_t inode_number(const struct inode *);
enum inode_type inode_type(const struct inode *);
MUST_CHECK int fs_stat(struct inode *at, const char *path, bool follow, struct fs_stat *);

/* Makes *CWD the directory at PATH, and closes the old one. */
MUST_CHECK int fs_chdir(struct inode **cwd, const char *path);

/* Writes a directory's absolute path and returns its length; -ERANGE if SIZE is too small. */
MUST_CHECK int fs_path_of(struct inode *directory, char *buffer, size_t size);

MUST_CHECK int fs_unlink(struct inode *at, const char *path); /* Removes only a file. */
MUST_CHECK int fs_rmdir(struct inode *at, const char *path);  /* Removes only a directory. */

/* Creates the file if asked to, looks it up, and opens it. */
enum { OPEN_CREATE = 4, OPEN_EXCLUSIVE = 8, OPEN_TRUNCATE = 16 };
MUST_CHECK int file_open(struct inode *at, const char *path, unsigned flags, struct file **);

/* The first offset from OFFSET on that is in data, or in a hole.  By default there are no holes. */
MUST_CHECK int file_next_data(struct file *, uint64_t offset);
MUST_CHECK int file_next_hole(struct file *, uint64_t offset);

/* ---- These answer -ENOSYS, or zeros, until you write them. ---- */

/* Sets a file's size.  The default can make a file longer, but not shorter. */
MUST_CHECK int file_truncate(struct file *, uint64_t size);
MUST_CHECK int file_sync(struct file *);

/* If the new name exists, REPLACE says whether to replace it or to fail with -EEXIST. */
MUST_CHECK int fs_rename(struct inode *old_at, const char *old_path, struct inode *new_at,
                         const char *new_path, bool replace);
MUST_CHECK int fs_link(struct inode *at, const char *path, struct inode *target);
MUST_CHECK int fs_symlink(struct inode *at, const char *path, const char *target);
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

/* For the system call `counters`.  No test looks at them. */
struct fs_counters {
    uint32_t hits, misses, evictions, write_backs, read_ahead_issued, read_ahead_used, commits;
    uint32_t reads, writes, flushes, sectors_read, sectors_written;
};
struct fs_counters fs_counters(struct volume *);
