/* fs.h: the file system, as its users see it: the shell, system calls, host tools and tests.

   Functions return 0 or a count, or a negative error with its POSIX meaning, and leave their
   out-parameters alone on failure.  Any may give -EIO, -ENOMEM or -ECORRUPT; any that changes the
   volume, -ENOSPC or -EROFS.  Any number of threads may call at once.

   A relative path starts from the directory AT, and an absolute one from the root of AT's volume.
   Modes and owners are stored, not enforced. */
#pragma once

#include "filesys/base/error.h"
#include "filesys/base/options.h"
#include "filesys/format/format.h"
#include "filesys/platform.h"

struct volume;
struct inode; /* A counted reference to a file or directory, which keeps it alive. */
struct file;  /* An open file or directory, with a position. */

/* ---- Volumes: mount/ ---- */

struct fs_options fs_default_options(void);

/* Sets one option from text:
       cache-size=16..1024    cache-policy=clock|second-chance|fifo|lru|lfu|random
       read-ahead=on|off      cache-mode=write-back|write-through|off
       read-only=on|off       write-behind=MILLISECONDS|off
   Returns 0, -ENOENT if there is no option NAME, or -EINVAL if VALUE is wrong for it.  *EXPECTED
   then says what it may be. */
MUST_CHECK int fs_option_set(struct fs_options *, const char *name, const char *value,
                             const char **expected);

/* Makes an empty volume.  VOLUME_ID should be random.  -EINVAL if the size is out of range. */
MUST_CHECK int fs_format(struct block_device *, uint32_t volume_id);

/* Recovers from any crash.  -EMEDIUMTYPE if the disk holds something else, -EPROTONOSUPPORT if its
   format is newer; neither writes anything.  Null OPTIONS means the defaults. */
MUST_CHECK int fs_mount(struct block_device *, const struct fs_options *, struct volume **);

/* Syncs the volume and frees it, even if the sync fails.  If anything on it is still open, does
   nothing and returns -EBUSY. */
MUST_CHECK int fs_unmount(struct volume *);

/* For powering off while the volume is in use: syncs it, and leaves it read-only. */
MUST_CHECK int fs_shutdown(struct volume *);

/* Makes every change so far durable.  Also reports, once, a background write that failed. */
MUST_CHECK int fs_sync(struct volume *);

/* Lent for as long as the volume is mounted: do not close it. */
struct inode *fs_root(struct volume *);

struct fs_usage {
    uint32_t total_sectors;
    uint32_t free_sectors;
    bool read_only;
};
struct fs_usage fs_usage(struct volume *);

/* ---- Inodes: inode/ ---- */

struct inode *inode_reopen(struct inode *);
void inode_close(struct inode *); /* Null is allowed.  The last close deletes a nameless file. */
sector_t inode_number(const struct inode *);
enum inode_type inode_type(const struct inode *);
struct volume *inode_volume(const struct inode *);

struct fs_stat {
    sector_t number;
    enum inode_type type;
    uint32_t mode;
    uint32_t links;
    uint32_t uid;
    uint32_t gid;
    uint32_t device;
    uint32_t size;    /* Bytes, or a directory's names. */
    uint32_t sectors; /* Owned, besides the inode's own. */
    struct platform_time accessed;
    struct platform_time modified;
    struct platform_time changed;
};
MUST_CHECK int inode_stat(struct inode *, struct fs_stat *);

/* Copies the chosen FIELDS from VALUES. */
enum { SET_MODE = 1, SET_UID = 2, SET_GID = 4, SET_ACCESSED = 8, SET_MODIFIED = 16 };
MUST_CHECK int inode_set_attributes(struct inode *, unsigned fields, const struct fs_stat *values);

/* Shrinks a regular file, or grows it with a hole. */
MUST_CHECK int inode_truncate(struct inode *, uint64_t size);

/* Copies up to SIZE bytes of a symbolic link's target, unterminated.  Returns their count. */
MUST_CHECK int inode_read_link(struct inode *, char *buffer, size_t size);

/* ---- Names: path/ ---- */

/* FOLLOW says whether to follow a symbolic link in the last place.  The caller closes *FOUND. */
MUST_CHECK int fs_lookup(struct inode *at, const char *path, bool follow, struct inode **found);
MUST_CHECK int fs_stat(struct inode *at, const char *path, bool follow, struct fs_stat *);

/* Makes *CWD the directory at PATH, and closes the old one. */
MUST_CHECK int fs_chdir(struct inode **cwd, const char *path);

/* Writes a directory's absolute path and returns its length; -ERANGE if SIZE is too small. */
MUST_CHECK int fs_path_of(struct inode *directory, char *buffer, size_t size);

struct fs_template {
    enum inode_type type;
    uint32_t mode;
    uint32_t uid;
    uint32_t gid;
    uint32_t device;    /* Of a device. */
    uint32_t size;      /* Of a regular file: it starts as this many zeros, which take no space. */
    const char *target; /* Of a symbolic link. */
};

/* Makes an object of any type.  If MADE is not null, the caller closes *MADE. */
MUST_CHECK int fs_make(struct inode *at, const char *path, const struct fs_template *,
                       struct inode **made);

/* fs_make() with the usual modes, and root as the owner. */
enum { FILE_MODE = 0644, DIRECTORY_MODE = 0755, LINK_MODE = 0777 };
MUST_CHECK int fs_create(struct inode *at, const char *path, uint32_t size);
MUST_CHECK int fs_mkdir(struct inode *at, const char *path);
MUST_CHECK int fs_symlink(struct inode *at, const char *path, const char *target);

/* Gives TARGET one more name. */
MUST_CHECK int fs_link(struct inode *at, const char *path, struct inode *target);

MUST_CHECK int fs_unlink(struct inode *at, const char *path); /* Anything but a directory. */
MUST_CHECK int fs_rmdir(struct inode *at, const char *path);  /* An empty directory. */
MUST_CHECK int fs_remove(struct inode *at, const char *path); /* Either. */

/* If the new name exists, REPLACE says whether to replace it or to fail with -EEXIST. */
MUST_CHECK int fs_rename(struct inode *old_at, const char *old_path, struct inode *new_at,
                         const char *new_path, bool replace);

/* ---- Open files: file/.  Calls that use the position are for one thread at a time. ---- */

enum {
    OPEN_READ = 1,
    OPEN_WRITE = 2, /* -EISDIR for a directory. */
    OPEN_CREATE = 4,
    OPEN_EXCLUSIVE = 8, /* With OPEN_CREATE: -EEXIST if the name exists. */
    OPEN_TRUNCATE = 16, /* Needs OPEN_WRITE. */
    OPEN_APPEND = 32,   /* file_write() always writes at the end, atomically. */
};

/* Opens a regular file or a directory; other types give -ENXIO. */
MUST_CHECK int file_open(struct inode *at, const char *path, unsigned flags, struct file **);
MUST_CHECK int file_open_inode(struct inode *, unsigned flags, struct file **);
void file_close(struct file *);          /* Null is allowed. */
struct inode *file_inode(struct file *); /* Lent until the file is closed. */

/* Return the bytes moved.  The count is short at the end of the file, on a full disk, at
   FILE_SIZE_MAX or before an error; an error is returned only if no byte was moved.
   -EBADF if the file was not opened for it.  BUFFER must not fault. */
MUST_CHECK int file_read(struct file *, void *buffer, size_t size);
MUST_CHECK int file_write(struct file *, const void *buffer, size_t size);
MUST_CHECK int file_read_at(struct file *, void *buffer, size_t size, uint64_t offset);
MUST_CHECK int file_write_at(struct file *, const void *buffer, size_t size, uint64_t offset);

void file_seek(struct file *, uint64_t position);
uint64_t file_tell(const struct file *);
MUST_CHECK int file_truncate(struct file *, uint64_t size);

/* Makes every change so far durable.  Also reports, once, a write of this file that failed. */
MUST_CHECK int file_sync(struct file *);

/* Return the first offset from OFFSET on that is in data, or in a hole; else the file's size. */
MUST_CHECK int file_next_data(struct file *, uint64_t offset);
MUST_CHECK int file_next_hole(struct file *, uint64_t offset);

/* Until FILE is closed, writing or truncating its inode gives -ETXTBSY. */
void file_deny_write(struct file *);

struct fs_entry {
    sector_t number;
    enum inode_type type;
    char name[NAME_LENGTH_MAX + 1];
};

/* Returns 1 and the next entry, or 0 at the end; never "." or "..".  The order is arbitrary.
   A position from file_tell() is at most 2^32, and stays good while the directory changes. */
MUST_CHECK int file_readdir(struct file *, struct fs_entry *);

/* ---- Looking inside: mount/inspect.c ---- */

struct fs_counters fs_counters(struct volume *);

/* Copies any sector, through the cache.  -EINVAL past the end of the volume. */
MUST_CHECK int fs_peek_sector(struct volume *, sector_t, void *buffer);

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

/* Describes one cache slot.  Returns false if INDEX is past the last. */
bool fs_slot_info(struct volume *, unsigned index, struct fs_slot_info *);

/* Syncs, empties every clean slot, and sets the clock hand to 0. */
MUST_CHECK int fs_drop_cache(struct volume *);

/* Turns on the run-time check of the lock order, which asserts.  Call before the first mount. */
void fs_check_lock_order(void);
