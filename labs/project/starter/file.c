/* file.c: an open file is an inode, a position, and what it was opened for. */
#include <string.h>

#include "disk.h"
#include "inode.h"

struct file {
    struct inode *inode;
    unsigned flags;
    uint64_t position;
    bool denies_writes;
};

int file_open_inode(struct inode *inode, unsigned flags, struct file **opened)
{
    if ((flags & OPEN_WRITE) && inode->disk.type == TYPE_DIRECTORY)
        return -EISDIR;
    struct file *file = platform_alloc(sizeof *file);
    if (!file)
        return -ENOMEM;
    *file = (struct file){.inode = inode_reopen(inode), .flags = flags};
    *opened = file;
    return 0;
}

void file_close(struct file *file)
{
    if (!file)
        return;
    platform_lock_acquire(&big_lock);
    if (file->denies_writes)
        file->inode->write_denials--;
    inode_put(file->inode);
    platform_lock_release(&big_lock);
    platform_free(file);
}

void file_deny_write(struct file *file)
{
    platform_lock_acquire(&big_lock);
    if (!file->denies_writes)
        file->inode->write_denials++;
    file->denies_writes = true;
    platform_lock_release(&big_lock);
}

struct inode *file_inode(struct file *file)
{
    return file->inode;
}

int file_read_at(struct file *file, void *buffer, size_t size, uint64_t offset)
{
    if (!(file->flags & OPEN_READ))
        return -EBADF;
    if (file->inode->disk.type == TYPE_DIRECTORY)
        return -EISDIR;
    platform_lock_acquire(&big_lock);
    int count = inode_transfer(file->inode, READ, buffer, size, offset);
    platform_lock_release(&big_lock);
    return count;
}

int file_write_at(struct file *file, const void *buffer, size_t size, uint64_t offset)
{
    if (!(file->flags & OPEN_WRITE))
        return -EBADF;
    platform_lock_acquire(&big_lock);
    int count = -ETXTBSY;
    if (file->inode->write_denials == 0)
        count = inode_transfer(file->inode, WRITE, (void *)buffer, size, offset);
    platform_lock_release(&big_lock);
    return count == 0 && size > 0 ? -EFBIG : count;
}

int file_read(struct file *file, void *buffer, size_t size)
{
    int count = file_read_at(file, buffer, size, file->position);
    if (count > 0)
        file->position += count;
    return count;
}

int file_write(struct file *file, const void *buffer, size_t size)
{
    if (file->flags & OPEN_APPEND)
        file->position = file->inode->disk.size;
    int count = file_write_at(file, buffer, size, file->position);
    if (count > 0)
        file->position += count;
    return count;
}

void file_seek(struct file *file, uint64_t position)
{
    file->position = position;
}

uint64_t file_tell(const struct file *file)
{
    return file->position;
}

int file_readdir(struct file *file, struct fs_entry *result)
{
    if (file->inode->disk.type != TYPE_DIRECTORY)
        return -ENOTDIR;
    struct disk_entry entry = {0};
    platform_lock_acquire(&big_lock);
    while (!entry.inode && inode_transfer(file->inode, READ, &entry, sizeof entry, file->position))
        file->position += sizeof entry;
    platform_lock_release(&big_lock);
    if (!entry.inode)
        return 0;
    *result = (struct fs_entry){.number = entry.inode, .type = TYPE_FILE};
    memcpy(result->name, entry.name, sizeof entry.name);
    return 1;
}
