/* file.h: open files, and the bytes of an inode.

   Readers and writers all share the inode's lock, so a file can be read while it grows.  Two rules
   make that safe:

   F1: a writer puts the data in place first, then the pointers to it, and last the new size.  A
       reader takes the size first.  So every byte below the size that it saw is there.
   F2: bytes that lie past the size may be anything.  They are zeroed before the size passes over
       them. */
#pragma once

#include "filesys/file/prefetch.h"

struct file {
    struct inode *inode;
    unsigned flags;
    uint64_t position; /* In a directory, this is the least key that is yet to be listed. */
    bool denies_write;
    struct stream stream;
};

/* Describes a read or a write of SIZE bytes at OFFSET, cut to what lies below FILE_SIZE_MAX. */
static inline struct transfer transfer_of(const struct inode *inode, const void *buffer,
                                          size_t size, uint64_t offset)
{
    uint32_t start = offset < FILE_SIZE_MAX ? (uint32_t)offset : FILE_SIZE_MAX;
    uint32_t room = FILE_SIZE_MAX - start;
    return (struct transfer){inode->number, (uint8_t *)buffer, start,
                             size < room ? (uint32_t)size : room};
}

/* Writes to any inode that holds bytes: at *POSITION, or at the end if APPEND.  It returns what
   file_write() does, and leaves *POSITION after the bytes written. */
MUST_CHECK int inode_write(struct inode *, const void *buffer, size_t size, uint64_t *position,
                           bool append);

/* Returns -EROFS or -ETXTBSY if the inode's bytes may not be changed now, and otherwise 0. */
MUST_CHECK int inode_check_writable(struct inode *);

/* Makes a file of OLD_SIZE bytes as long as NEW_SIZE, with zeros that take no space.  The caller
   has the inode's lock exclusively. */
MUST_CHECK int inode_extend(struct inode *, uint32_t old_size, uint32_t new_size);
