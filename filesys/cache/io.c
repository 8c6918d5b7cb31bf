#include "filesys/cache/io.h"

#include <stdarg.h>
#include <stdio.h>

#include "filesys/platform.h"

enum { MESSAGE_MAX = 128 };

int io_read(struct io *io, struct extent run, void *const buffers[])
{
    io->reads++;
    io->sectors_read += run.count;
    return io->block->ops->read(io->block, run.first, run.count, buffers);
}

int io_write(struct io *io, struct extent run, void *const buffers[])
{
    io->writes++;
    io->sectors_written += run.count;
    int err = io->block->ops->write(io->block, run.first, run.count, buffers);
    /* This is set afterwards, because a flush that began during the write may not cover it. */
    io->unflushed = true;
    return err;
}

int io_flush(struct io *io)
{
    if (!atomic_exchange(&io->unflushed, false))
        return 0;
    io->flushes++;
    return io->block->ops->flush(io->block);
}

void make_read_only(struct io *io, const char *reason, ...)
{
    if (atomic_exchange(&io->read_only, true))
        return;
    char cause[MESSAGE_MAX], message[MESSAGE_MAX + 32];
    va_list arguments;
    va_start(arguments, reason);
    vsnprintf(cause, sizeof cause, reason, arguments);
    va_end(arguments);
    snprintf(message, sizeof message, "%s; the volume is now read-only", cause);
    platform_log(message);
}
