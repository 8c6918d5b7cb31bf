#include "utils/disk/adzukifs/posix.h"

enum { PREFERRED_TRANSFER = 4096 };

mode_t posix_type(enum inode_type type)
{
    static const mode_t types[TYPE_END] = {
        [TYPE_FILE] = S_IFREG,         [TYPE_DIRECTORY] = S_IFDIR, [TYPE_SYMLINK] = S_IFLNK,
        [TYPE_FIFO] = S_IFIFO,         [TYPE_SOCKET] = S_IFSOCK,   [TYPE_CHAR_DEVICE] = S_IFCHR,
        [TYPE_BLOCK_DEVICE] = S_IFBLK,
    };
    return types[type];
}

static struct timespec time_to_posix(struct platform_time time)
{
    return (struct timespec){time.seconds, time.nanoseconds};
}

static struct platform_time time_from_posix(struct timespec time)
{
    return (struct platform_time){time.tv_sec, (uint32_t)time.tv_nsec};
}

struct stat stat_to_posix(const struct fs_stat *given)
{
    struct fs_stat filled = *given, *stat = &filled;
    bool is_directory = stat->type == TYPE_DIRECTORY;
    /* A student may leave these at zero.  Linux would see a file that nobody may use, that has been
       removed, and that is one hole. */
    if (IS_TERM_PROJECT && stat->mode == 0)
        stat->mode = is_directory ? DIRECTORY_MODE : FILE_MODE;
    if (IS_TERM_PROJECT && stat->links == 0)
        stat->links = 1;
    if (IS_TERM_PROJECT && stat->sectors == 0)
        stat->sectors = (stat->size + SECTOR_SIZE - 1) / SECTOR_SIZE;
    return (struct stat){
        .st_ino = stat->number,
        .st_mode = posix_type(stat->type) | stat->mode,
        .st_nlink = stat->links,
        .st_uid = stat->uid,
        .st_gid = stat->gid,
        .st_rdev = stat->device,
        .st_size = is_directory ? (1 + (off_t)stat->sectors) * SECTOR_SIZE : stat->size,
        .st_blksize = PREFERRED_TRANSFER,
        .st_blocks = stat->sectors,
        .st_atim = time_to_posix(stat->accessed),
        .st_mtim = time_to_posix(stat->modified),
        .st_ctim = time_to_posix(stat->changed),
    };
}

struct fs_stat stat_from_posix(const struct stat *host)
{
    enum inode_type type = TYPE_BLOCK_DEVICE;
    while (type > TYPE_FILE && posix_type(type) != (host->st_mode & S_IFMT))
        type--;
    return (struct fs_stat){
        .type = type,
        .mode = host->st_mode & MODE_BITS,
        .uid = host->st_uid,
        .gid = host->st_gid,
        .device = (uint32_t)host->st_rdev,
        .accessed = time_from_posix(host->st_atim),
        .modified = time_from_posix(host->st_mtim),
    };
}
