/* file.c: an open file is an inode, a position, and what it was opened for.

   Readers of one file share its lock, and a writer has it alone.  So a reader never sees a new
   size before the bytes that go with it. */
#include "block_map.h"
#include "directory.h"
#include "read_ahead.h"

struct file {
    struct inode *inode;
    unsigned flags;
    uint64_t position;
    bool denies_writes;
};

int file_open_inode(struct inode *inode, unsigned flags, struct file **opened)
{
    if ((flags & OPEN_WRITE) && inode_is_directory(inode))
        return -EISDIR;
    struct file *file = platform_alloc(sizeof *file);
    if (!file)
        return -ENOMEM;
    file->inode = inode_reopen(inode);
    file->flags = flags;
    *opened = file;
    return 0;
}

void file_close(struct file *file)
{
    if (!file)
        return;
    if (file->denies_writes) {
        inode_lock_exclusive(file->inode);
        file->inode->write_denials--;
        inode_unlock_exclusive(file->inode);
    }
    inode_close(file->inode);
    platform_free(file);
}

void file_deny_write(struct file *file)
{
    if (file->denies_writes)
        return;
    file->denies_writes = true;
    inode_lock_exclusive(file->inode);
    file->inode->write_denials++;
    inode_unlock_exclusive(file->inode);
}

struct inode *file_inode(struct file *file)
{
    return file->inode;
}

/* ---- At an offset ---- */

/* Most files are read from start to end, so the block after the one that holds LAST_BYTE is
   likely to be wanted soon.  The file's next block need not be the disk's next sector. */
static void read_next_block_ahead(struct inode *inode, uint64_t last_byte)
{
    uint32_t next_block = last_byte / SECTOR_SIZE + 1;
    if (next_block * SECTOR_SIZE >= inode_attributes(inode->sector).size)
        return;
    sector_t sector = block_map_find(inode->sector, next_block);
    if (sector != NO_SECTOR)
        read_ahead_request(sector);
}

int file_read_at(struct file *file, void *buffer, size_t size, uint64_t offset)
{
    if (!(file->flags & OPEN_READ))
        return -EBADF;
    if (inode_is_directory(file->inode))
        return -EISDIR;
    inode_lock_shared(file->inode);
    int count = inode_read(file->inode, buffer, size, offset);
    if (count > 0)
        read_next_block_ahead(file->inode, offset + count - 1);
    inode_unlock_shared(file->inode);
    return count;
}

/* The caller holds the inode's lock exclusively. */
static int write_locked(struct file *file, const void *buffer, size_t size, uint64_t offset)
{
    if (!(file->flags & OPEN_WRITE))
        return -EBADF;
    if (file->inode->write_denials > 0)
        return -ETXTBSY;
    return inode_write(file->inode, buffer, size, offset);
}

int file_write_at(struct file *file, const void *buffer, size_t size, uint64_t offset)
{
    int error = inode_begin_change(file->inode);
    int count = error ? error : write_locked(file, buffer, size, offset);
    inode_end_change(file->inode);
    return count;
}

/* ---- At the position ---- */

int file_read(struct file *file, void *buffer, size_t size)
{
    int count = file_read_at(file, buffer, size, file->position);
    if (count > 0)
        file->position += count;
    return count;
}

int file_write(struct file *file, const void *buffer, size_t size)
{
    int error = inode_begin_change(file->inode);
    if (file->flags & OPEN_APPEND)
        file->position = inode_attributes(file->inode->sector).size;
    int count = error ? error : write_locked(file, buffer, size, file->position);
    inode_end_change(file->inode);
    if (count > 0)
        file->position += count;
    return count;
}

int file_readdir(struct file *file, struct fs_entry *entry)
{
    return directory_next(file->inode, &file->position, entry);
}

void file_seek(struct file *file, uint64_t position)
{
    file->position = position;
}

uint64_t file_tell(const struct file *file)
{
    return file->position;
}
