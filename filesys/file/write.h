/* write.h: the parts of writing that truncation and symbolic links also need. */
#pragma once

#include "filesys/inode/inode.h"

/* Does what file_write_at() does, to any inode that holds bytes. */
MUST_CHECK int inode_write_at(struct inode *, const void *buffer, size_t size, uint64_t offset);

/* Returns -EROFS or -ETXTBSY if the inode's bytes may not be changed now, and otherwise 0. */
MUST_CHECK int inode_check_writable(struct inode *);

/* Makes a file of OLD_SIZE bytes as long as NEW_SIZE, with zeros that take no space.  The caller
   has the inode's lock exclusively. */
MUST_CHECK int inode_extend(struct inode *, uint32_t old_size, uint32_t new_size);
