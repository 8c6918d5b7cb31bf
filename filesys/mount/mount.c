/* mount.c: starts a volume's layers from the bottom up, and stops them from the top down. */
#include "filesys/cache/write_behind.h"
#include "filesys/file/prefetch.h"
#include "filesys/format/validate.h"
#include "filesys/inode/inode.h"
#include "filesys/inode/orphan.h"

/* A volume, and the parts of it that only this file knows of. */
struct mount {
    struct volume volume;     /* It comes first, so that a pointer to it is a pointer to this. */
    struct journal_view view; /* It stands between the cache and the disk in a read-only mount. */
    struct write_behind write_behind;
};

/* Brings the disk up to its last commit.  If it may not be written, or cannot be, then it is read
   through a view that looks as if that had been done. */
static int recover(struct mount *mount)
{
    struct io *io = &mount->volume.io;
    if (!io->read_only) {
        int err = journal_recover(&mount->volume.journal);
        if (err != -EIO)
            return err;
        make_read_only(io, "the journal could not be replayed");
        io->aborted = false;                    /* No change has been accepted, so none is lost. */
        mount->volume.journal.header.count = 0; /* So that unmounting leaves the record alone. */
    }
    int err = journal_view_open(&mount->view, io->block, &io->geometry);
    io->block = &mount->view.block;
    if (err == -EIO)
        platform_log("the journal cannot be read, so the last commit may be missing in part");
    return err == -EIO ? 0 : err;
}

static int start(struct mount *mount, struct block_device *block, const struct fs_options *options)
{
    struct volume *volume = &mount->volume;
    volume->io.block = block;
    volume->io.read_only = options->read_only;
    volume->io.unflushed = true; /* The last program to write the disk may have been killed. */
    ranked_init(&volume->orphans_lock, "orphan list", RANK_ORPHANS);
    ranked_init(&volume->rename_lock, "rename", RANK_RENAME);
    int err = superblock_read(block, &volume->io.geometry);
    if (!err)
        err = slots_init(&volume->cache, &volume->io, options);
    if (options->read_ahead) {
        volume->cache.guess_run = prefetch_guess_run;
        volume->cache.volume = volume;
    }
    if (!err)
        err = journal_init(&volume->journal, &volume->cache);
    if (!err)
        err = recover(mount);
    if (!err)
        err = freemap_open(&volume->freemap, &volume->journal);
    if (!err)
        err = inode_table_init(&volume->inodes);
    if (!err)
        err = inode_open(volume, volume->io.geometry.data_start, TYPE_DIRECTORY, &volume->root);
    if (!err) /* A root that cannot be read should fail the mount, and not every later call. */
        err = inode_stat(volume->root, &(struct fs_stat){0});
    /* Without its orphan list the volume cannot be changed, but its files can still be rescued. */
    if (!err && !volume->io.read_only && orphans_finish(volume))
        make_read_only(&volume->io, "the orphan list cannot be followed");
    if (!err && options->read_ahead)
        err = read_ahead_start(&volume->read_ahead, &volume->cache);
    if (!err && !options->read_only)
        err = write_behind_start(&mount->write_behind, fs_sync, volume, options->write_behind_ms);
    return err;
}

/* Undoes as much of start() as was done. */
static void destroy(struct mount *mount)
{
    struct volume *volume = &mount->volume;
    write_behind_stop(&mount->write_behind);
    read_ahead_stop(&volume->read_ahead);
    inode_close(volume->root);
    inode_table_destroy(&volume->inodes);
    freemap_close(&volume->freemap);
    platform_free(mount->view.header.homes);
    journal_destroy(&volume->journal);
    slots_destroy(&volume->cache);
    platform_free(mount);
}

int fs_mount(struct block_device *block, const struct fs_options *chosen, struct volume **mounted)
{
    struct fs_options options = chosen ? *chosen : fs_default_options();
    if (options.cache_size < CACHE_SIZE_MIN || options.cache_size > CACHE_SIZE_MAX)
        return -EINVAL;
    if (options.cache_mode == CACHE_OFF)
        options.read_ahead = false;
    struct mount *mount = platform_alloc(sizeof *mount);
    if (!mount)
        return -ENOMEM;
    int err = start(mount, block, &options);
    if (err)
        destroy(mount);
    else
        *mounted = &mount->volume;
    return err;
}

int fs_shutdown(struct volume *volume)
{
    volume->io.read_only = true;
    return journal_close(&volume->journal);
}

int fs_unmount(struct volume *volume)
{
    struct mount *mount = (struct mount *)volume;
    ranked_acquire(&volume->inodes.lock);
    bool is_in_use = volume->inodes.count > 1 || volume->root->references > 1;
    ranked_release(&volume->inodes.lock);
    if (is_in_use)
        return -EBUSY;
    write_behind_stop(&mount->write_behind);
    int err = fs_shutdown(volume);
    destroy(mount);
    return err;
}
