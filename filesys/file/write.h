/* write.h: the parts of writing that truncation and symbolic links also need. */
#pragma once

#include "filesys/inode/inode.h"

/* Writes to any inode that holds bytes: at *POSITION, or at the end if APPEND.  It returns what
   file_write() does, and leaves *POSITION after the bytes written. */
MUST_CHECK int inode_write(struct inode *, const void *buffer, size_t size, uint64_t *position,
                           bool append);

/* Returns -EROFS or -ETXTBSY if the inode's bytes may not be changed now, and otherwise 0. */
MUST_CHECK int inode_check_writable(struct inode *);

/* Makes a file of OLD_SIZE bytes as long as NEW_SIZE, with zeros that take no space.  The caller
   has the inode's lock exclusively. */
MUST_CHECK int inode_extend(struct inode *, uint32_t old_size, uint32_t new_size);
