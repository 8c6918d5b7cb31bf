/* file.c: the small calls on an open file.  path/open.c makes one. */
#include "filesys/file/file.h"

void file_close(struct file *file)
{
    if (!file)
        return;
    if (file->denies_write)
        file->inode->deny_write_count--;
    if (file->inode) /* It has none if the open failed. */
        stream_end(&file->stream, file->inode->volume);
    inode_close(file->inode);
    platform_free(file);
}

struct inode *file_inode(struct file *file)
{
    return file->inode;
}

void file_deny_write(struct file *file)
{
    inode_lock(file->inode, true); /* This waits for writes that have begun. */
    if (!file->denies_write)
        file->inode->deny_write_count++;
    file->denies_write = true;
    inode_unlock(file->inode, true);
}

void file_seek(struct file *file, uint64_t position)
{
    file->position = position;
}

uint64_t file_tell(const struct file *file)
{
    return file->position;
}

int file_sync(struct file *file)
{
    return fs_sync(file->inode->volume);
}
