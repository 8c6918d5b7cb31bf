/* read.c: takes bytes out of a file. */
#include <string.h>

#include "filesys/file/file.h"
#include "filesys/space/blockmap.h"

/* Reads the part of TRANSFER that lies in MAPPING's sectors.  A sequential reader has a STREAM, and
   pauses whenever that is due to ask for more. */
static int read_run(struct inode *inode, const struct mapping *mapping, struct transfer *transfer,
                    struct stream *stream)
{
    struct extent rest = {mapping->run.first,
                          smaller(mapping->run.count, transfer_blocks(transfer))};
    uint32_t block = mapping->block;
    while (rest.count > 0) {
        struct extent part = rest;
        if (stream && stream->due > block + 1)
            part.count = smaller(part.count, stream->due - block);
        int err = cache_read(&inode->volume->cache, part, transfer);
        if (err)
            return err;
        block += part.count;
        rest = (struct extent){extent_end(part), rest.count - part.count};
        if (stream && block >= stream->due)
            stream_advance(stream, inode, block, divide_up(mapping->file_size, SECTOR_SIZE));
    }
    return 0;
}

static void read_hole(const struct mapping *hole, struct transfer *transfer)
{
    uint32_t bytes = transfer_bytes(transfer, hole->run.count);
    memset(transfer->buffer, 0, bytes);
    transfer_advance(transfer, bytes);
}

static int read_runs(struct inode *inode, struct transfer *transfer, struct stream *stream)
{
    int err = 0;
    while (!err && transfer->left > 0) {
        struct mapping mapping;
        err = blockmap_find(&inode->volume->cache, inode->number, transfer_block(transfer),
                            transfer_blocks(transfer), &mapping);
        if (err || transfer->offset >= mapping.file_size)
            break;
        transfer->left = smaller(transfer->left, mapping.file_size - transfer->offset);
        if (mapping_is_hole(&mapping))
            read_hole(&mapping, transfer);
        else
            err = read_run(inode, &mapping, transfer, stream);
    }
    return err;
}

/* A null STREAM asks for no read-ahead. */
static int inode_read_at(struct inode *inode, void *buffer, size_t size, uint64_t offset,
                         struct stream *stream)
{
    struct transfer transfer = transfer_of(inode, buffer, size, offset);
    uint32_t start = transfer.offset;
    if (stream && !stream_continues(stream, &transfer))
        stream = NULL;
    inode_lock(inode, false);
    struct slot *slot;
    if (start == 0 && inode->expects_read && inode_get(inode, NULL, &slot) == 0)
        inode_put(inode, slot); /* That has fetched a small file whole. */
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

/* Returns the first offset from OFFSET on that is in a hole, if WANTS_HOLE, or else in data.  If
   there is none it returns the file's size. */
static int seek_locked(struct inode *inode, uint32_t offset, bool wants_hole)
{
    for (;;) {
        struct mapping mapping;
        uint32_t block = smaller(offset / SECTOR_SIZE, TRIPLE_END - 1);
        int err = blockmap_find(&inode->volume->cache, inode->number, block, TRIPLE_END, &mapping);
        if (err)
            return err;
        if (offset >= mapping.file_size || mapping_is_hole(&mapping) == wants_hole)
            return (int)smaller(offset, mapping.file_size);
        offset = (block + mapping.run.count) * SECTOR_SIZE;
    }
}

static int seek(struct inode *inode, uint64_t offset, bool wants_hole)
{
    if (inode->type != TYPE_FILE)
        return -EISDIR;
    inode_lock(inode, false);
    int result =
        seek_locked(inode, offset < FILE_SIZE_MAX ? (uint32_t)offset : FILE_SIZE_MAX, wants_hole);
    inode_unlock(inode, false);
    return result;
}

int file_next_data(struct file *file, uint64_t offset)
{
    return seek(file->inode, offset, false);
}

int file_next_hole(struct file *file, uint64_t offset)
{
    return seek(file->inode, offset, true);
}
