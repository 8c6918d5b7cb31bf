/* btree.h: a directory's B+ tree, which maps keys to records.  A key is the hash of a name.  Leaves
   hold the names, and the nodes above them, the branches, hold only keys and pointers.
   The caller holds the directory's lock, exclusively to change anything.

   Reshaping the tree changes no name, so each split and each pruning is a small transaction of its
   own.  An insertion or a removal then changes just one leaf. */
#pragma once

#include "filesys/directory/node.h"

#define KEY_END (1ULL << 32)

/* A leaf's record, copied out. */
struct dir_entry {
    uint32_t key;
    struct fs_entry named;
    uint8_t name_length;
};

/* Finds the least key from FROM up to END.  Returns 1, or 0 if there is none. */
MUST_CHECK int btree_next(struct inode *, uint64_t from, uint64_t end, struct dir_entry *);

/* Splits nodes until KEY's leaf has room for a name of NAME_LENGTH. */
MUST_CHECK int btree_make_room(struct inode *, uint32_t key, unsigned name_length);

/* Sets *LEAF to the sector of KEY's leaf, and does txn_keep() on that and on the inode. */
MUST_CHECK int btree_keep(struct txn *, struct inode *, uint32_t key, sector_t *leaf);

/* Removes any record of LEAF that has RECORD's key, and then adds RECORD, unless that points to
   NO_SECTOR.  LEAF is from btree_keep().  A new name needs the room that btree_make_room() made. */
MUST_CHECK int btree_set(struct txn *, struct inode *, sector_t leaf, const struct disk_record *,
                         const char *name);

/* Frees KEY's leaf if it is empty, with the branches that lead only to it; or else a child that the
   root can do without.  Returns 1 if it freed anything. */
MUST_CHECK int btree_prune(struct inode *, uint32_t key);
