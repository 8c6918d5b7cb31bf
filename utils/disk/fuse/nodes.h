/* nodes.h: the inodes that Linux knows.  Each stays open until Linux has forgotten it as many times
   as it was told of it, so a file with no name lives for as long as anything uses it. */
#pragma once

#define FUSE_USE_VERSION 35
#include <fuse_lowlevel.h>

#include "filesys/fs.h"

extern struct volume *mounted_volume;

/* Takes over the caller's reference.  Returns 0 if memory is short. */
fuse_ino_t node_remember(struct inode *);
void node_forget(fuse_ino_t, uint64_t count);
void nodes_forget_all(void);

struct inode *node_inode(fuse_ino_t);

extern const struct fuse_lowlevel_ops mount_operations;
extern bool close_commits; /* Closing a file that was open for writing waits for a commit. */
