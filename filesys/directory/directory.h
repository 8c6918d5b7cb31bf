/* directory.h: maps names to inodes inside one directory.  Knows nothing of slashes.
   The caller holds the directory's lock, exclusively to change anything. */
#pragma once

#include "filesys/directory/btree.h"

enum { DIR_CHANGE_SECTORS = 2 }; /* A leaf and the directory's inode. */

struct name {
    const char *text; /* Not terminated. */
    size_t length;
};

static inline bool name_is_dot(struct name name)
{
    return name.length == 1 && name.text[0] == '.';
}

static inline bool name_is_dot_dot(struct name name)
{
    return name.length == 2 && name.text[0] == '.' && name.text[1] == '.';
}

/* Where a name is in its directory, or would go. */
struct dir_spot {
    struct inode *directory;
    struct name name;
    uint32_t key;
    bool has_no_key;     /* Other names with the same hash have all the keys that it could take. */
    sector_t leaf;       /* The node that has KEY.  dir_keep() sets it. */
    struct inode *inode; /* What it names, or null.  The caller closes it. */
};

/* Fills in SPOT for NAME, which is not "." or "..".  Returns 0 whether or not the name is there,
   and -ENOENT if the directory has been removed.  SPOT's INODE is null on failure. */
MUST_CHECK int dir_find(struct inode *directory, struct name, struct dir_spot *spot);

/* Takes the shared lock itself.  Also resolves "." and "..".  The caller closes *FOUND. */
MUST_CHECK int dir_lookup(struct inode *directory, struct name, struct inode **found);

/* Call this before the transaction that adds a name.  Call dir_tidy() after one that removes a
   name, or that fails to add one. */
MUST_CHECK int dir_make_room(const struct dir_spot *);
void dir_tidy(const struct dir_spot *);

/* Does txn_keep() on what dir_set() needs.  A transaction calls it before its first change. */
MUST_CHECK static inline int dir_keep(struct txn *txn, struct dir_spot *spot)
{
    return btree_keep(txn, spot->directory, spot->key, &spot->leaf);
}

/* Makes the name stand for INODE instead of for SPOT's; either may be null.  It updates the
   directory's own size, links and times.  The caller changes those two inodes' link counts. */
MUST_CHECK int dir_set(struct txn *, const struct dir_spot *, struct inode *inode);

/* Returns -ENOTEMPTY, or 0 with no nodes left, so that deleting it frees just its inode. */
MUST_CHECK int dir_prepare_removal(struct inode *directory);
