#include "utils/disk/adzukifs/image.h"

#include <sys/mman.h>
#include <time.h>

/* QEMU's convention: a shared lock on one byte of the image for each thing that a process does, and
   on another for each that it forbids.  CLOSING is ours: its holder is about to let go. */
enum {
    BYTE_READS = 100,
    BYTE_WRITES = 101,
    BYTE_FORBIDS_WRITING = 201,
    BYTE_CLOSING = 300,

    /* `fusermount3 -u` returns before the mount's process hears of it. */
    PATIENCE_MS = 1000,
    PAUSE_MS = 10,
};

static int lock_byte(const struct image *image, int request, short type, off_t byte)
{
    struct flock lock = {.l_type = type, .l_whence = SEEK_SET, .l_start = byte, .l_len = 1};
    return fcntl(image->disk.descriptor, request, &lock) == 0 ? lock.l_type : F_UNLCK;
}

static bool is_locked_by_another(const struct image *image, off_t byte)
{
    return lock_byte(image, F_OFD_GETLK, F_WRLCK, byte) != F_UNLCK;
}

static void set_locks(const struct image *image, bool writes, short type)
{
    lock_byte(image, F_OFD_SETLK, type, BYTE_READS);
    lock_byte(image, F_OFD_SETLK, type, BYTE_FORBIDS_WRITING);
    if (writes)
        lock_byte(image, F_OFD_SETLK, type, BYTE_WRITES);
}

static int lock_image(const struct image *image, bool writes)
{
    for (unsigned waited = 0;; waited += is_locked_by_another(image, BYTE_CLOSING) ? 0 : PAUSE_MS) {
        set_locks(image, writes, F_RDLCK);
        bool has_writer = is_locked_by_another(image, BYTE_WRITES);
        if (!has_writer && !(writes && is_locked_by_another(image, BYTE_FORBIDS_WRITING)))
            return 0;
        set_locks(image, writes, F_UNLCK);
        if (waited >= PATIENCE_MS)
            return complain("%s is in use by %s, such as a QEMU or a mount", image->path,
                            has_writer ? "another writer" : "a reader");
        nanosleep(&(struct timespec){.tv_nsec = PAUSE_MS * 1000000L}, NULL);
    }
}

int image_complain(const struct image *image, const char *subject, int err)
{
    if (err == -EIO && image->disk.host_error)
        return complain_of(image->path, -image->disk.host_error);
    return complain_of(subject, err);
}

/* A student's file system has no read-only mode, and may write at any mount.  So it gets a private
   mapping of the file, whose changes are thrown away. */
static int make_view(struct image *image)
{
    sector_t count = image->disk.block.sector_count;
    void *bytes = mmap(NULL, (size_t)count * SECTOR_SIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE,
                       image->disk.descriptor, 0);
    if (bytes == MAP_FAILED)
        return complain_of(image->path, count ? -errno : -EMEDIUMTYPE);
    memory_disk_init(&image->view, bytes, count);
    image->block = &image->view.block;
    return 0;
}

int image_open(struct image *image, const char *path, int flags)
{
    *image = (struct image){.path = path, .block = &image->disk.block};
    bool writes = (flags & O_ACCMODE) != O_RDONLY;
    int err = file_disk_open(&image->disk, path, flags);
    if (err)
        return complain_of(path, err);
    struct stat output;
    if (fstat(image->disk.descriptor, &image->status) != 0)
        complain_of(path, -errno);
    else if (fstat(STDOUT_FILENO, &output) == 0 && image_is(image, &output))
        complain("%s is also the standard output", path);
    else if (lock_image(image, writes) == 0 &&
             (writes || !IS_TERM_PROJECT || make_view(image) == 0))
        return 0;
    file_disk_close(&image->disk);
    return EXIT_FAILURE;
}

int image_mount(struct image *image, bool read_only)
{
    struct fs_options options = fs_default_options();
#if !IS_TERM_PROJECT
    options.cache_size = 256;
#endif
    options.read_only = read_only && !IS_TERM_PROJECT;
    options.read_ahead = false; /* The host does that. */
    /* Write-behind's timing would show in the journal.  And a bug in a student's thread must not
       spoil the disks of all the tests. */
    if (is_reproducible || (IS_TERM_PROJECT && !image->is_served))
        options.write_behind_ms = 0;
    int err = fs_mount(image->block, &options, &image->volume);
    const char *held = err == -EMEDIUMTYPE ? image_contents(image) : NULL;
    if (held)
        return complain("%s: not an Adzuki volume; it holds %s", image->path, held);
    return err ? image_complain(image, image->path, err) : 0;
}

void image_open_volume(struct image *image, const char *path, bool read_only)
{
    if (image_open(image, path, read_only ? O_RDONLY : O_RDWR) || image_mount(image, read_only))
        exit(EXIT_FAILURE);
}

bool image_has_directory(struct image *image, const char *path)
{
    struct fs_stat stat;
    return !fs_stat(fs_root(image->volume), path, true, &stat) && stat.type == TYPE_DIRECTORY;
}

bool image_is(const struct image *image, const struct stat *status)
{
    return status->st_dev == image->status.st_dev && status->st_ino == image->status.st_ino;
}

void image_announce_close(const struct image *image)
{
    lock_byte(image, F_OFD_SETLK, F_WRLCK, BYTE_CLOSING);
}

int image_close(struct image *image)
{
    int err = image->volume ? fs_unmount(image->volume) : 0;
    file_disk_close(&image->disk);
    return err ? image_complain(image, image->path, err) : 0;
}
