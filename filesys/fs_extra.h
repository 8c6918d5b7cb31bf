/* fs_extra.h: what Adzuki's own file system adds to fs.h.  It has every call of fs_optional.h but
   the two hooks, and it promises more than those headers ask:

   - Any call may give -EIO or -ECORRUPT, and any that changes the volume -EROFS.  A read or write
     that an error cuts short returns its count.  Its BUFFER must not fault.
   - Several volumes may be mounted.  An absolute path starts from the root of AT's volume.
   - fs_mount() recovers from any crash, and takes null OPTIONS as the defaults.  It gives
     -EPROTONOSUPPORT for a newer format, and writes nothing to a disk that it refuses.
   - fs_unmount() frees the volume even if its sync fails.  If anything is still open, it does
     nothing and gives -EBUSY.  fs_shutdown() syncs a volume that is in use, and leaves it
     read-only.
   - fs_sync() and file_sync() make every change durable, or give -EIO.
   - fs_option_set() also takes cache-size=16..65536, cache-mode=write-back|write-through|off,
     cache-policy=second-chance|clock|fifo|lru|lfu|random and read-only=on|off.
   - Modes and owners are stored, not enforced.  So are FIFOs, sockets and devices: opening one
     gives -ENXIO.  A directory's size counts its names.  Zeros that were never written take no
     space.
   - A position in a listing is at most 2^32, and stays good while the directory changes. */
#pragma once

#include "filesys/format/format.h"

/* These constants of fs.h are also part of the disk's format. */
_Static_assert(TYPE_FILE == 1 && TYPE_END == 8 && NAME_LENGTH_MAX == 255, "format change");

/* The modes that fs_create(), fs_mkdir() and fs_symlink() give.  The owner is root. */
enum { FILE_MODE = 0644, DIRECTORY_MODE = 0755, LINK_MODE = 0777 };

struct inode;
struct volume *inode_volume(const struct inode *);

/* Shrinks a regular file, or grows it with a hole. */
MUST_CHECK int inode_truncate(struct inode *, uint64_t size);

/* Turns on the run-time check of the lock order, which asserts.  Call before the first mount. */
void fs_check_lock_order(void);

/* Does fs_format(), but in any VERSION of the format from 1 to FORMAT_VERSION. */
MUST_CHECK int fs_format_version(struct block_device *, uint32_t volume_id, uint32_t version);
