/* fs.h: the calls that every file system here must have.  The shell, system calls, host tools and
   tests use them.  In the term project you implement them: leave this file as it is, and see
   ASSIGNMENT.md for the requirements that go beyond one call.  Each heading below names the folders
   of filesys/ that hold its calls in Adzuki's own file system.

   A call returns 0 or a count, or else one of errno.h's codes, negated.  One that fails changes
   nothing, and leaves its out-parameters alone.  Any may give -ENOMEM, and any that needs space
   -ENOSPC.  Any number of threads may call at once, except where a comment says otherwise. */
#pragma once

#include <errno.h>

#include "filesys/block.h"
#include "filesys/platform.h"

/* The term project's tree has defaults for the optional calls, and lacks Adzuki's own code. */
#if __has_include("filesys/fs_optional.c")
#define IS_TERM_PROJECT 1
#else
#define IS_TERM_PROJECT 0
#endif

/* The file system defines these three.  Other code only passes pointers to them around. */
struct volume; /* A mounted disk.  In the term project, only one is mounted at a time. */
struct inode;  /* A counted reference to a file or directory, which keeps it alive. */
struct file;   /* An open file or directory, with a position of its own. */

enum { NAME_LENGTH_MAX = 255 }; /* The assignment lets your own limit be lower. */

enum inode_type {
    TYPE_FILE = 1,
    TYPE_DIRECTORY,
    TYPE_SYMLINK, /* From here on, they are optional. */
    TYPE_FIFO,
    TYPE_SOCKET,
    TYPE_CHAR_DEVICE,
    TYPE_BLOCK_DEVICE,
    TYPE_END,
};

/* ---- Volumes (mount/, inode/).  No other call is under way during the first three. ---- */

/* Makes an empty volume on the whole disk, which holds rubbish and is not mounted.  It is durable
   on return.  -EINVAL if the disk's size is one that you do not support.  VOLUME_ID is a random
   number, which you may ignore. */
MUST_CHECK int fs_format(struct block_device *, uint32_t volume_id);

#if IS_TERM_PROJECT
struct fs_options {
    bool read_ahead;          /* If false, fetch no file data that has not been asked for. */
    uint32_t write_behind_ms; /* The period of write-behind.  0 turns it off. */
    bool read_only;           /* Always false. */
};
#else
#include "filesys/base/options.h" /* The same three, and those of its cache. */
#endif

/* Starts with an empty cache.  The same program may mount again after unmounting, perhaps another
   disk.  -EMEDIUMTYPE if the disk does not hold your format.  OPTIONS is not null, and is good
   only until the call returns. */
MUST_CHECK int fs_mount(struct block_device *, const struct fs_options *options, struct volume **);

/* Stops your threads, syncs, and frees all memory.  Every file and inode has been closed. */
MUST_CHECK int fs_unmount(struct volume *);

/* Makes every change so far durable: written to the disk, and flushed (see block.h).  The kernel
   powers off with this and not with fs_unmount(), since files may still be open. */
MUST_CHECK int fs_sync(struct volume *);

/* The root directory.  It is lent for as long as the volume is mounted: callers do not close it. */
struct inode *fs_root(struct volume *);

/* ---- Inodes (inode/) ---- */

/* Returns one more reference to the same inode.  The kernel calls it to pass a working directory
   on to each new process. */
struct inode *inode_reopen(struct inode *);

/* Gives a reference back.  Null is allowed.  The last close of a removed file frees its space. */
void inode_close(struct inode *);

struct fs_stat {
    sector_t number; /* Above 0 and below 2^31.  It never changes, and no other file has it. */
    enum inode_type type;
    uint32_t size; /* Of a file, in bytes.  Of a directory, whatever you like. */

    /* You may leave the rest at zero.  SECTORS counts those it owns, besides the inode's own. */
    uint32_t mode, links, uid, gid, device, sectors;
    struct platform_time accessed, modified, changed;
};
MUST_CHECK int inode_stat(struct inode *, struct fs_stat *);

/* ---- Names (path/).  A PATH that begins with "/" starts from the root, and any other from the
        directory AT, which is the caller's working directory.  Each of these calls gives
            -ENOENT        if PATH is empty, or a directory on the way is missing,
            -ENOTDIR       if something on the way is not a directory, and
            -ENAMETOOLONG  if a name in PATH is longer than your limit. ---- */

/* Sets *FOUND to a reference, which the caller closes.  -ENOENT if there is no such name.
   FOLLOW says whether to follow a symbolic link in the last place, if you have those. */
MUST_CHECK int fs_lookup(struct inode *at, const char *path, bool follow, struct inode **found);

/* Make a file that reads as SIZE zeros, and an empty directory.  -EEXIST if the name is taken. */
MUST_CHECK int fs_create(struct inode *at, const char *path, uint32_t size);
MUST_CHECK int fs_mkdir(struct inode *at, const char *path);

/* Removes a file or an empty directory, even one that is open.  -ENOENT if there is no such name,
   and -ENOTEMPTY if the directory holds one. */
MUST_CHECK int fs_remove(struct inode *at, const char *path);

/* ---- Open files (file/, path/, directory/) ---- */

enum {
    OPEN_READ = 1,
    OPEN_WRITE = 2,   /* -EISDIR for a directory. */
    OPEN_APPEND = 32, /* Each file_write() first moves the position to the end. */
};

/* The file starts at position 0.  It takes a reference of its own to the inode. */
MUST_CHECK int file_open_inode(struct inode *, unsigned flags, struct file **);
void file_close(struct file *);          /* Null is allowed. */
struct inode *file_inode(struct file *); /* Lent until the file is closed. */

/* Both return the number of bytes moved, and leave the position alone.  Threads may share one
   struct file for them.  -EBADF if the file was not opened for that, and -EISDIR for reading a
   directory.

   A read is short only at the end of the file, and gives 0 at or past the end.  A write past the
   end makes the file grow, unless SIZE is 0.  A write that does not fit may store a first part
   and return its length.  If it stores nothing, it gives -ENOSPC or -EFBIG. */
MUST_CHECK int file_read_at(struct file *, void *buffer, size_t size, uint64_t offset);
MUST_CHECK int file_write_at(struct file *, const void *buffer, size_t size, uint64_t offset);

/* The same, at the position, which they advance.  One thread at a time uses a file's position. */
MUST_CHECK int file_read(struct file *, void *buffer, size_t size);
MUST_CHECK int file_write(struct file *, const void *buffer, size_t size);
void file_seek(struct file *, uint64_t position); /* Past the end is allowed. */
uint64_t file_tell(const struct file *);

/* Until this file is closed, every write to its inode gives -ETXTBSY.  For running programs. */
void file_deny_write(struct file *);

struct fs_entry {
    sector_t number;
    enum inode_type type;
    char name[NAME_LENGTH_MAX + 1];
};

/* Returns 1 and the next entry, in any order, or 0 at the end.  It never gives "." or "..".
   -ENOTDIR for a file.  Its place in the listing is the file's position: the shell saves that with
   file_tell(), and later goes on from it with file_seek() on another struct file. */
MUST_CHECK int file_readdir(struct file *, struct fs_entry *);

#include "filesys/fs_optional.h"
#if !IS_TERM_PROJECT
#include "filesys/fs_extra.h"
#endif
