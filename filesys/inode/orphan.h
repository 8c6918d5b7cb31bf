/* orphan.h: the list of inodes that have sectors yet to give back: files with no name, and files
   that are being truncated.  That work takes many transactions, and the list lets the next mount
   finish it after a crash. */
#pragma once

#include "filesys/inode/volume.h"

/* Joining or leaving the list pins the inode and its two neighbours.  The list begins in the
   superblock, so that may be one of them. */
enum { ORPHAN_SECTORS = 3 };

/* Adding one that is on the list does nothing. */
MUST_CHECK int orphan_add(struct volume *, struct txn *, sector_t inode);
MUST_CHECK int orphan_remove(struct volume *, struct txn *, sector_t inode);

/* Does txn_keep() on what those two would change.  They do that for themselves if they make their
   transaction's first change.  INODE is NO_SECTOR for one that is yet to be created. */
MUST_CHECK int orphan_keep(struct volume *, struct txn *, sector_t inode);

/* Frees the blocks past a listed inode's size, and takes it off the list if it has a name.  If it
   has no name and is not open, frees all of it.  Nobody else may be using its blocks. After an
   error the inode stays on the list, for the next mount to try again. */
MUST_CHECK int orphan_finish(struct volume *, sector_t inode, bool is_open);

/* Does that to the whole list, at mount.  It passes over a file that has an unreadable sector, and
   fails only if the list itself cannot be followed. */
MUST_CHECK int orphans_finish(struct volume *);
