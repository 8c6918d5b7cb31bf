/* file_disk.h: a block device on an image file, or on one of the host's own disks. */
#pragma once

#include "filesys/block.h"

struct file_disk {
    struct block_device block;
    int descriptor;
    _Atomic int host_error;  /* The errno behind the last -EIO, such as ENOSPC; or 0. */
    _Atomic int flush_error; /* That of the first flush to fail, or 0. */
};

/* FLAGS are open(2)'s.  Takes no lock.  Returns 0 or a negated errno, which is -ENOTBLK if PATH is
   neither a regular file nor a block device. */
MUST_CHECK int file_disk_open(struct file_disk *, const char *path, int flags);
void file_disk_close(struct file_disk *);

/* If this thread's last transfer was a write that the host refused for a reason of its own, such as
   a full disk or quota, returns that errno, once.  Otherwise returns 0. */
int file_disk_take_refusal(void);

/* Cuts the file, or extends it with a hole. */
MUST_CHECK int file_disk_resize(struct file_disk *, sector_t sector_count);
