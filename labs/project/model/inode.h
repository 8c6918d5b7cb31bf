/* inode.h: a file or directory that is in use, and its bytes.

   Each inode has a readers-writer lock.  A thread holds two only to remove a name, and then takes
   the directory's before its child's.  Directories form a tree, so no cycle of waits can arise. */
#pragma once

#include "layout.h"
#include "lib/list.h"

/* All who use one file share one of these, and so share its lock.  It holds no copy of what is on
   the disk: that is read from the cache each time. */
struct inode {
    sector_t sector;

    struct list link;    /* In the list of open inodes, whose lock guards these two. */
    unsigned references; /* Open files, working directories, and calls in progress. */

    struct platform_rwlock lock; /* Guards the file's bytes and size, and these two. */
    bool is_removed;             /* It has lost its name, and the last close will free it. */
    unsigned write_denials;      /* How many running programs were loaded from it. */
};

void inode_init(void);

/* Writes a new inode in SECTOR, which is full of zeros.  All of its blocks are holes. */
void inode_format(sector_t sector, struct disk_attributes);

/* Returns a reference for inode_close() to give back, or null if memory is short. */
struct inode *inode_open(sector_t sector);

void inode_lock_shared(struct inode *);
void inode_unlock_shared(struct inode *);
void inode_lock_exclusive(struct inode *);
void inode_unlock_exclusive(struct inode *);

/* A call that changes the disk takes the exclusive lock through these.  The first always takes it,
   and gives -EROFS after inode_halt(), which waits for the changes that are under way. */
int inode_begin_change(struct inode *);
void inode_end_change(struct inode *);
void inode_halt(void);

/* The type and the parent never change.  The size holds only while the inode is locked. */
struct disk_attributes inode_attributes(sector_t sector);
bool inode_is_directory(const struct inode *);

/* Returns how many bytes were read, which is fewer at the end of the file.  The caller holds the
   lock, in either mode. */
int inode_read(struct inode *, void *buffer, size_t size, uint64_t offset);

/* Returns how many bytes were written, or -ENOSPC or -EFBIG if not even one fits.  The caller
   holds the lock exclusively. */
int inode_write(struct inode *, const void *buffer, size_t size, uint64_t offset);
