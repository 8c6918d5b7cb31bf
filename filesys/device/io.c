#include "filesys/device/io.h"

#include <stdarg.h>
#include <stdio.h>

#include "filesys/base/retry.h"
#include "filesys/platform.h"

enum { MESSAGE_MAX = 160 };

int io_read(struct io *io, struct extent run, void *const buffers[])
{
    int err = -EIO;
    for (unsigned attempt = 0; err && attempt < DISK_ATTEMPTS; attempt++) {
        io->reads++;
        io->sectors_read += run.count;
        err = io->block->ops->read(io->block, run.first, run.count, buffers);
    }
    return err;
}

static int write_with_retries(struct io *io, struct extent run, void *const buffers[])
{
    int err = -EIO;
    for (unsigned attempt = 0; err && !io->aborted && attempt < DISK_ATTEMPTS; attempt++) {
        io->writes++;
        io->sectors_written += run.count;
        err = io->block->ops->write(io->block, run.first, run.count, buffers);
        /* This is set afterwards, because a flush that began during the write may not cover it. */
        io->unflushed = true;
    }
    return err;
}

static int abort_for_sector(struct io *io, sector_t sector, sector_t owner)
{
    char whose[32] = "", cure[48] = "copy the volume to another disk", reason[MESSAGE_MAX];
    if (owner != NO_SECTOR)
        snprintf(whose, sizeof whose, ", of inode %u,", owner);
    if (sector > io->geometry.data_start) /* The sectors up to the root's have fixed places. */
        snprintf(cure, sizeof cure, "run `adzukifs fsck --repair --bad %u`", sector);
    snprintf(reason, sizeof reason, "sector %u%s could not be written (to cure that, %s)", sector,
             whose, cure);
    return io_abort(io, reason);
}

int io_write_owned(struct io *io, struct extent run, void *const buffers[], const sector_t owners[])
{
    /* The disk does not say which sector failed a command.  So after an error this goes on one
       sector at a time. */
    uint32_t longest = BLOCK_RUN_MAX;
    for (uint32_t done = 0; done < run.count;) {
        struct extent piece = {run.first + done, smaller(run.count - done, longest)};
        if (write_with_retries(io, piece, buffers + done) == 0)
            done += piece.count;
        else if (piece.count > 1)
            longest = 1;
        else
            return abort_for_sector(io, piece.first, owners ? owners[done] : NO_SECTOR);
    }
    return 0;
}

/* A flush is not tried again.  The drive may have dropped the sector that it could not write, and
   the next flush would then succeed without it. */
int io_flush(struct io *io)
{
    if (!atomic_exchange(&io->unflushed, false))
        return 0;
    io->flushes++;
    return io->block->ops->flush(io->block) ? io_abort(io, "the disk could not be flushed") : 0;
}

static void log_read_only(const char *cause)
{
    char message[MESSAGE_MAX + 32];
    snprintf(message, sizeof message, "%s; the volume is now read-only", cause);
    platform_log(message);
}

/* The volume may be read-only already, as it is while it shuts down.  Changes are lost all the
   same, so the first abort is always reported. */
int io_abort(struct io *io, const char *reason)
{
    io->read_only = true;
    if (!atomic_exchange(&io->aborted, true))
        log_read_only(reason);
    return -EIO;
}

void make_read_only(struct io *io, const char *reason, ...)
{
    if (atomic_exchange(&io->read_only, true))
        return;
    char cause[MESSAGE_MAX];
    va_list arguments;
    va_start(arguments, reason);
    vsnprintf(cause, sizeof cause, reason, arguments);
    va_end(arguments);
    log_read_only(cause);
}
