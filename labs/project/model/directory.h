/* directory.h: the names in one directory.  Each call takes the directory's lock itself, and
   gives -ENOTDIR if DIRECTORY is a file.  NAME has no slash, and fits in an entry. */
#pragma once

#include "inode.h"

/* Opens what NAME stands for.  NAME may be "." or "..". */
int directory_lookup(struct inode *directory, const char *name, struct inode **found);

/* Makes a new file or directory of SIZE zeros, called NAME. */
int directory_create(struct inode *directory, const char *name, enum inode_type, uint32_t size);

/* Removes a file or an empty directory.  Whoever has it open can go on using it. */
int directory_remove(struct inode *directory, const char *name);

/* Returns 1 and the first name from byte *POSITION on, which it moves past; or 0 at the end. */
int directory_next(struct inode *directory, uint64_t *position, struct fs_entry *);
