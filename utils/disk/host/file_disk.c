#include "utils/disk/host/file_disk.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

typedef ssize_t transfer_call(int descriptor, const struct iovec *, int count, off_t);

static _Thread_local int refusal;

static int fail(struct file_disk *disk, int host_error)
{
    disk->host_error = host_error;
    return -EIO;
}

static int transfer(struct block_device *block, transfer_call *call, sector_t first, unsigned count,
                    void *const buffers[])
{
    struct file_disk *disk = (struct file_disk *)block;
    assert(count <= BLOCK_RUN_MAX);
    refusal = 0;
    if ((uint64_t)first + count > block->sector_count)
        return fail(disk, ENXIO);

    struct iovec pieces[BLOCK_RUN_MAX];
    for (unsigned i = 0; i < count; i++)
        pieces[i] = (struct iovec){buffers[i], SECTOR_SIZE};

    for (size_t done = 0; done < (size_t)count * SECTOR_SIZE;) {
        size_t next = done / SECTOR_SIZE, part = done % SECTOR_SIZE;
        pieces[next] = (struct iovec){(char *)buffers[next] + part, SECTOR_SIZE - part};
        off_t offset = (off_t)first * SECTOR_SIZE + (off_t)done;
        ssize_t moved = call(disk->descriptor, pieces + next, (int)(count - next), offset);
        if (moved > 0)
            done += (size_t)moved;
        else if (moved == 0 || errno != EINTR)
            return fail(disk, moved == 0 ? ENXIO : errno);
    }
    return 0;
}

static int read_run(struct block_device *block, sector_t first, unsigned count,
                    void *const buffers[])
{
    return transfer(block, preadv, first, count, buffers);
}

/* Notes whether ERR, from a write or a flush, is the host's own trouble, and returns it. */
static int note_refusal(const struct file_disk *disk, int err)
{
    refusal = err && disk->host_error != EIO ? disk->host_error : 0;
    return err;
}

static int write_run(struct block_device *block, sector_t first, unsigned count,
                     void *const buffers[])
{
    return note_refusal((struct file_disk *)block, transfer(block, pwritev, first, count, buffers));
}

int file_disk_take_refusal(void)
{
    int taken = refusal;
    refusal = 0;
    return taken;
}

static int flush(struct block_device *block)
{
    struct file_disk *disk = (struct file_disk *)block;
#ifdef F_FULLFSYNC /* On macOS, fsync() leaves the data in the drive's cache. */
    bool done = fcntl(disk->descriptor, F_FULLFSYNC) == 0 || fsync(disk->descriptor) == 0;
#else
    bool done = fdatasync(disk->descriptor) == 0;
#endif
    /* The host may drop the pages that it could not write, and then report the next flush as a
       success.  So once a flush has failed, every later one fails too. */
    if (!done)
        disk->flush_error = errno;
    return note_refusal(disk, disk->flush_error ? fail(disk, disk->flush_error) : 0);
}

static int count_sectors(int descriptor, sector_t *count)
{
    struct stat status;
    if (fstat(descriptor, &status) != 0)
        return -errno;
    if (!S_ISREG(status.st_mode) && !S_ISBLK(status.st_mode))
        return S_ISDIR(status.st_mode) ? -EISDIR : -ENOTBLK;
    off_t size = lseek(descriptor, 0, SEEK_END);
    if (size < 0)
        return -errno;
    *count = size / SECTOR_SIZE > UINT32_MAX ? UINT32_MAX : (sector_t)(size / SECTOR_SIZE);
    return 0;
}

int file_disk_open(struct file_disk *disk, const char *path, int flags)
{
    static const struct block_ops ops = {read_run, write_run, flush};
    /* Without O_NONBLOCK, opening a FIFO by mistake would hang. */
    int descriptor = open(path, flags | O_CLOEXEC | O_NONBLOCK, 0666);
    if (descriptor < 0)
        return -errno;
    *disk = (struct file_disk){.block.ops = &ops, .descriptor = descriptor};
    int err = count_sectors(descriptor, &disk->block.sector_count);
    if (err)
        close(descriptor);
    return err;
}

void file_disk_close(struct file_disk *disk)
{
    close(disk->descriptor);
}

int file_disk_resize(struct file_disk *disk, sector_t sector_count)
{
    if (ftruncate(disk->descriptor, (off_t)sector_count * SECTOR_SIZE) != 0)
        return -errno;
    disk->block.sector_count = sector_count;
    return 0;
}
