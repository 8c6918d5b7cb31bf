/* operations.c: FUSE's requests, as calls on the file system.  Linux checks the permissions. */
#include <fcntl.h>
#include <unistd.h>

#include "utils/disk/adzukifs/posix.h"
#include "utils/disk/fuse/nodes.h"

enum {
    CACHE_SECONDS = 3600, /* Nothing changes behind Linux's back. */
    DOT_ENTRIES = 2,
};

bool close_commits = true;

static struct file *file_of(const struct fuse_file_info *info)
{
    return (struct file *)(uintptr_t)info->fh;
}

/* The kernel makes every file root's.  Those show as the mounting user's, who could else change
   none of them. */
static int stat_of(struct inode *inode, struct stat *status)
{
    struct fs_stat stat;
    int err = inode_stat(inode, &stat);
    if (err)
        return err;
    *status = stat_to_posix(&stat);
    if (stat.uid == 0 && stat.gid == 0 && getuid() != 0) {
        status->st_uid = getuid();
        status->st_gid = getgid();
    }
    return 0;
}

/* Answers with ERR, or with INODE, whose reference it takes, and INFO if a file was opened too. */
static void reply_entry(fuse_req_t request, int err, struct inode *inode,
                        struct fuse_file_info *info)
{
    struct fuse_entry_param entry = {.attr_timeout = CACHE_SECONDS, .entry_timeout = CACHE_SECONDS};
    if (err || (err = stat_of(inode, &entry.attr)))
        inode_close(inode);
    else if (!(entry.ino = node_remember(inode)))
        err = -ENOMEM;
    if (err)
        fuse_reply_err(request, -err);
    else if ((err = info ? fuse_reply_create(request, &entry, info)
                         : fuse_reply_entry(request, &entry)))
        node_forget(entry.ino, 1); /* The request was interrupted. */
    if (err && info)
        file_close(file_of(info));
}

static void reply_attributes(fuse_req_t request, int err, struct inode *inode)
{
    struct stat status;
    if (err || (err = stat_of(inode, &status)))
        fuse_reply_err(request, -err);
    else
        fuse_reply_attr(request, &status, CACHE_SECONDS);
}

/* ---- The volume and its inodes ---- */

static void on_init(void *unused, struct fuse_conn_info *connection)
{
    /* Linux then truncates, and clears set-user-ID bits, by plain requests. */
    connection->want &= ~(FUSE_CAP_ATOMIC_O_TRUNC | FUSE_CAP_HANDLE_KILLPRIV);
}

static void on_statfs(fuse_req_t request, fuse_ino_t id)
{
    struct fs_usage usage = fs_usage(mounted_volume);
    struct statvfs status = {
        .f_bsize = SECTOR_SIZE, .f_frsize = SECTOR_SIZE, .f_namemax = NAME_LENGTH_MAX};
    status.f_blocks = status.f_files = usage.total_sectors;
    status.f_bfree = status.f_bavail = status.f_ffree = status.f_favail = usage.free_sectors;
    fuse_reply_statfs(request, &status);
}

static void on_lookup(fuse_req_t request, fuse_ino_t parent, const char *name)
{
    struct inode *inode = NULL;
    int err = fs_lookup(node_inode(parent), name, false, &inode);
    reply_entry(request, err, inode, NULL);
}

static void on_forget(fuse_req_t request, fuse_ino_t id, uint64_t count)
{
    node_forget(id, count);
    fuse_reply_none(request);
}

static void on_getattr(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
    reply_attributes(request, 0, node_inode(id));
}

static int resize(struct inode *inode, off_t size)
{
    struct file *file = NULL;
    int err = file_open_inode(inode, OPEN_WRITE, &file);
    if (!err)
        err = file_truncate(file, size);
    file_close(file);
    return err;
}

/* A file system that stores no attributes still takes the mode that it shows. */
static bool keeps_mode(struct inode *inode, int chosen, const struct stat *wanted)
{
    struct stat shown;
    return (chosen & FUSE_SET_ATTR_MODE) && stat_of(inode, &shown) == 0 &&
           shown.st_mode == wanted->st_mode;
}

/* A file shows as the user's only while its owner and its group are both root.  So a change to one
   of them also stores the other, as it was shown. */
static int set_attributes(struct inode *inode, unsigned fields, struct fs_stat values)
{
    if (fields & (SET_UID | SET_GID)) {
        struct stat shown;
        int err = stat_of(inode, &shown);
        if (err)
            return err;
        values.uid = fields & SET_UID ? values.uid : shown.st_uid;
        values.gid = fields & SET_GID ? values.gid : shown.st_gid;
        fields |= SET_UID | SET_GID;
    }
    return inode_set_attributes(inode, fields, &values);
}

static void on_setattr(fuse_req_t request, fuse_ino_t id, struct stat *wanted, int chosen,
                       struct fuse_file_info *info)
{
    struct fs_stat values = stat_from_posix(wanted);
    if (chosen & FUSE_SET_ATTR_ATIME_NOW)
        values.accessed = platform_now();
    if (chosen & FUSE_SET_ATTR_MTIME_NOW)
        values.modified = platform_now();
    unsigned fields = (chosen & FUSE_SET_ATTR_MODE ? SET_MODE : 0) |
                      (chosen & FUSE_SET_ATTR_UID ? SET_UID : 0) |
                      (chosen & FUSE_SET_ATTR_GID ? SET_GID : 0) |
                      (chosen & FUSE_SET_ATTR_ATIME ? SET_ACCESSED : 0) |
                      (chosen & FUSE_SET_ATTR_MTIME ? SET_MODIFIED : 0);
    int err = chosen & FUSE_SET_ATTR_SIZE ? resize(node_inode(id), wanted->st_size) : 0;
    if (!err) {
        err = set_attributes(node_inode(id), fields, values);
        /* A new size can be seen already, so the call stands even if the disk has failed since.
           The truncation has set the times, and the next sync reports the failure. */
        if ((chosen & FUSE_SET_ATTR_SIZE) ||
            (err == -ENOSYS && keeps_mode(node_inode(id), chosen, wanted)))
            err = 0;
    }
    reply_attributes(request, err, node_inode(id));
}

static void on_readlink(fuse_req_t request, fuse_ino_t id)
{
    char target[PATH_LENGTH_MAX + 1] = "";
    int length = inode_read_link(node_inode(id), target, PATH_LENGTH_MAX);
    if (length < 0)
        fuse_reply_err(request, -length);
    else
        fuse_reply_readlink(request, target);
}

/* ---- Names ---- */

/* A directory with the set-group-ID bit passes on its group, and to subdirectories the bit too. */
static int make(fuse_req_t request, fuse_ino_t parent, const char *name, struct stat wanted,
                const char *target, struct inode **made)
{
    struct fs_stat values = stat_from_posix(&wanted);
    struct stat above;
    int err = stat_of(node_inode(parent), &above);
    if (err)
        return err;
    const struct fuse_ctx *caller = fuse_req_ctx(request);
    struct fs_template template = {
        .type = values.type,
        .mode = values.mode | (values.type == TYPE_DIRECTORY ? above.st_mode & S_ISGID : 0),
        .uid = caller->uid,
        .gid = above.st_mode & S_ISGID ? above.st_gid : caller->gid,
        .device = values.device,
        .target = target,
    };
    return fs_make(node_inode(parent), name, &template, made);
}

static void on_mknod(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode,
                     dev_t device)
{
    struct inode *inode = NULL;
    int err = make(request, parent, name, (struct stat){.st_mode = mode, .st_rdev = device}, NULL,
                   &inode);
    reply_entry(request, err, inode, NULL);
}

static void on_mkdir(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode)
{
    on_mknod(request, parent, name, S_IFDIR | mode, 0);
}

static void on_symlink(fuse_req_t request, const char *target, fuse_ino_t parent, const char *name)
{
    struct inode *inode = NULL;
    int err =
        make(request, parent, name, (struct stat){.st_mode = S_IFLNK | LINK_MODE}, target, &inode);
    reply_entry(request, err, inode, NULL);
}

static void on_link(fuse_req_t request, fuse_ino_t id, fuse_ino_t parent, const char *name)
{
    int err = fs_link(node_inode(parent), name, node_inode(id));
    reply_entry(request, err, inode_reopen(node_inode(id)), NULL);
}

static void on_unlink(fuse_req_t request, fuse_ino_t parent, const char *name)
{
    fuse_reply_err(request, -fs_unlink(node_inode(parent), name));
}

static void on_rmdir(fuse_req_t request, fuse_ino_t parent, const char *name)
{
    fuse_reply_err(request, -fs_rmdir(node_inode(parent), name));
}

static void on_rename(fuse_req_t request, fuse_ino_t old_parent, const char *old_name,
                      fuse_ino_t new_parent, const char *new_name, unsigned flags)
{
    int err = flags & ~RENAME_NOREPLACE ? -EINVAL
                                        : fs_rename(node_inode(old_parent), old_name,
                                                    node_inode(new_parent), new_name, !flags);
    fuse_reply_err(request, -err);
}

/* ---- Open files and directories ---- */

static int open_inode(struct inode *inode, struct fuse_file_info *info)
{
    struct file *file = NULL;
    int err = file_open_inode(inode, OPEN_READ | (info->flags & O_ACCMODE ? OPEN_WRITE : 0), &file);
    info->fh = (uintptr_t)file;
    info->keep_cache = inode_type(inode) == TYPE_FILE;
#if FUSE_VERSION >= FUSE_MAKE_VERSION(3, 11)
    info->noflush = (info->flags & O_ACCMODE) == O_RDONLY;
#endif
    return err;
}

static void on_open(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
    int err = open_inode(node_inode(id), info);
    if (err)
        fuse_reply_err(request, -err);
    else if (fuse_reply_open(request, info))
        file_close(file_of(info));
}

static void on_create(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode,
                      struct fuse_file_info *info)
{
    struct inode *inode = NULL;
    info->fh = 0;
    int err = make(request, parent, name, (struct stat){.st_mode = mode}, NULL, &inode);
    reply_entry(request, err ? err : open_inode(inode, info), inode, info);
}

static void on_release(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
    file_close(file_of(info));
    fuse_reply_err(request, 0);
}

static void on_fsync(fuse_req_t request, fuse_ino_t id, int data_only, struct fuse_file_info *info)
{
    int err = file_sync(file_of(info));
    fuse_reply_err(request, -(err == -ENOSYS ? fs_sync(mounted_volume) : err));
}

/* Linux sends this, and waits for the answer, at each close(2).  It does not wait for us at an
   unmount, so a copy of the image made just after one has only what was committed here. */
static void on_flush(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
    if (close_commits)
        on_fsync(request, id, false, info);
    else
        fuse_reply_err(request, ENOSYS); /* Linux then stops asking. */
}

static void reply_buffer(fuse_req_t request, char *buffer, int length)
{
    if (length < 0)
        fuse_reply_err(request, -length);
    else
        fuse_reply_buf(request, buffer, length);
    free(buffer);
}

/* To Linux a short read means the end of the file, so one that an error cut short must fail. */
static void on_read(fuse_req_t request, fuse_ino_t id, size_t size, off_t offset,
                    struct fuse_file_info *info)
{
    char *buffer = malloc(size);
    int done = 0, count = buffer ? 1 : -ENOMEM;
    for (; count > 0 && (size_t)done < size; done += count)
        count = file_read_at(file_of(info), buffer + done, size - done, offset + done);
    reply_buffer(request, buffer, count < 0 ? count : done);
}

static void on_write(fuse_req_t request, fuse_ino_t id, const char *buffer, size_t size,
                     off_t offset, struct fuse_file_info *info)
{
    int count = file_write_at(file_of(info), buffer, size, offset);
    if (count < 0)
        fuse_reply_err(request, -count);
    else
        fuse_reply_write(request, count);
}

static void on_lseek(fuse_req_t request, fuse_ino_t id, off_t offset, int whence,
                     struct fuse_file_info *info)
{
    struct fs_stat stat;
    int found = inode_stat(node_inode(id), &stat);
    if (found == 0)
        found = (whence == SEEK_DATA ? file_next_data : file_next_hole)(file_of(info), offset);
    if (found >= 0 && (uint64_t)(whence == SEEK_DATA ? found : offset) >= stat.size)
        found = -ENXIO;
    if (found < 0)
        fuse_reply_err(request, -found);
    else
        fuse_reply_lseek(request, found);
}

/* Reads the entry at *OFFSET, and moves that on.  "." and ".." come first. */
static int next_entry(struct file *directory, off_t *offset, struct fs_entry *entry)
{
    if (*offset >= DOT_ENTRIES) {
        file_seek(directory, *offset - DOT_ENTRIES);
        int found = file_readdir(directory, entry);
        *offset = (off_t)file_tell(directory) + DOT_ENTRIES;
        return found;
    }
    struct fs_stat stat;
    snprintf(entry->name, sizeof entry->name, "%.*s", (int)++*offset, "..");
    int err = fs_stat(file_inode(directory), entry->name, false, &stat);
    if (err)
        return err == -ENOENT ? 0 : err;
    entry->number = stat.number;
    entry->type = TYPE_DIRECTORY;
    return 1;
}

static void on_readdir(fuse_req_t request, fuse_ino_t id, size_t size, off_t offset,
                       struct fuse_file_info *info)
{
    char *buffer = malloc(size);
    size_t used = 0;
    struct fs_entry entry;
    int found = -ENOMEM;
    while (buffer && (found = next_entry(file_of(info), &offset, &entry)) > 0) {
        struct stat status = {.st_ino = entry.number, .st_mode = posix_type(entry.type)};
        size_t needed =
            fuse_add_direntry(request, buffer + used, size - used, entry.name, &status, offset);
        if (needed > size - used)
            break;
        used += needed;
    }
    reply_buffer(request, buffer, found < 0 && used == 0 ? found : (int)used);
}

const struct fuse_lowlevel_ops mount_operations = {
    .init = on_init,
    .statfs = on_statfs,
    .lookup = on_lookup,
    .forget = on_forget,
    .getattr = on_getattr,
    .setattr = on_setattr,
    .readlink = on_readlink,
    .mknod = on_mknod,
    .mkdir = on_mkdir,
    .symlink = on_symlink,
    .link = on_link,
    .unlink = on_unlink,
    .rmdir = on_rmdir,
    .rename = on_rename,
    .open = on_open,
    .create = on_create,
    .flush = on_flush,
    .release = on_release,
    .fsync = on_fsync,
    .read = on_read,
    .write = on_write,
    .lseek = on_lseek,
    .opendir = on_open,
    .readdir = on_readdir,
    .releasedir = on_release,
    .fsyncdir = on_fsync,
};
