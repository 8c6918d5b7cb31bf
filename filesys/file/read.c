/* read.c: takes bytes out of a file. */
#include <string.h>

#include "filesys/file/file.h"
#include "filesys/space/blockmap.h"

static void read_hole(const struct mapping *hole, struct transfer *transfer)
{
    uint32_t bytes = transfer_bytes(transfer, hole->run.count);
    memset(transfer->buffer, 0, bytes);
    transfer_advance(transfer, bytes);
}

/* Reads TRANSFER a run at a time.  A sequential reader has a STREAM, and pauses whenever that is
   due to ask for more. */
static int read_runs(struct inode *inode, struct transfer *transfer, struct stream *stream)
{
    struct cache *cache = &inode->volume->cache;
    int err = 0;
    while (!err && transfer->left > 0) {
        uint32_t block = transfer_block(transfer), limit = transfer_blocks(transfer);
        if (stream && stream->due > block && stream->requested > block)
            limit = smaller(limit, stream->due - block);
        struct mapping mapping;
        err = blockmap_find(cache, inode->number, block, limit, &mapping);
        if (err || transfer->offset >= mapping.file_size)
            break;
        transfer->left = smaller(transfer->left, mapping.file_size - transfer->offset);
        mapping.run.count = smaller(mapping.run.count, transfer_blocks(transfer));
        if (mapping_is_hole(&mapping))
            read_hole(&mapping, transfer);
        else
            err = cache_read(cache, mapping.run, transfer);

        uint32_t next = block + mapping.run.count;
        if (!err && stream && next >= stream->due)
            stream_advance(stream, inode, next, divide_up(mapping.file_size, SECTOR_SIZE));
    }
    return err;
}

/* A null STREAM asks for no read-ahead. */
static int inode_read_at(struct inode *inode, void *buffer, size_t size, uint64_t offset,
                         struct stream *stream)
{
    struct transfer transfer = transfer_of(inode, buffer, size, offset);
    uint32_t start = transfer.offset;
    if (stream && !stream_continues(stream, inode->volume, &transfer))
        stream = NULL;
    inode_lock(inode, false);
    int err = read_runs(inode, &transfer, stream);
    inode_unlock(inode, false);
    return transfer.offset > start ? (int)(transfer.offset - start) : err;
}

int file_read_at(struct file *file, void *buffer, size_t size, uint64_t offset)
{
    if (!(file->flags & OPEN_READ))
        return -EBADF;
    if (file->inode->type == TYPE_DIRECTORY)
        return -EISDIR;
    struct stream *stream = &file->stream;
    bool has_stream =
        file->inode->volume->read_ahead.thread && !atomic_exchange(&stream->in_use, true);
    int result = inode_read_at(file->inode, buffer, size, offset, has_stream ? stream : NULL);
    if (has_stream)
        atomic_store_explicit(&stream->in_use, false, memory_order_release);
    return result;
}

int file_read(struct file *file, void *buffer, size_t size)
{
    int result = file_read_at(file, buffer, size, file->position);
    if (result > 0)
        file->position += result;
    return result;
}

int inode_read_link(struct inode *inode, char *buffer, size_t size)
{
    return inode->type == TYPE_SYMLINK ? inode_read_at(inode, buffer, size, 0, NULL) : -EINVAL;
}

/* ---- Finding holes ---- */

/* Returns the first offset from START on that is in a hole, if WANTS_HOLE, or else in data.  If
   there is none it returns the file's size. */
static int seek(struct inode *inode, uint64_t start, bool wants_hole)
{
    if (inode->type != TYPE_FILE)
        return -EISDIR;
    uint32_t offset = start < FILE_SIZE_MAX ? (uint32_t)start : FILE_SIZE_MAX;
    struct mapping mapping;
    int err;
    inode_lock(inode, false);
    for (;; offset = (mapping.block + mapping.run.count) * SECTOR_SIZE) {
        uint32_t block = smaller(offset / SECTOR_SIZE, TRIPLE_END - 1);
        err = blockmap_find(&inode->volume->cache, inode->number, block, TRIPLE_END, &mapping);
        if (err || offset >= mapping.file_size || mapping_is_hole(&mapping) == wants_hole)
            break;
    }
    inode_unlock(inode, false);
    return err ? err : (int)smaller(offset, mapping.file_size);
}

int file_next_data(struct file *file, uint64_t offset)
{
    return seek(file->inode, offset, false);
}

int file_next_hole(struct file *file, uint64_t offset)
{
    return seek(file->inode, offset, true);
}
