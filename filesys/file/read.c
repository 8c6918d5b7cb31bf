/* read.c: takes bytes out of a file. */
#include <string.h>

#include "filesys/file/file.h"
#include "filesys/inode/volume.h"
#include "filesys/space/blockmap.h"

static int read_run(struct inode *inode, const struct mapping *mapping, struct transfer *transfer,
                    struct stream *stream)
{
    struct volume *volume = inode->volume;
    uint32_t count = smaller(mapping->run.count, transfer_blocks(transfer));
    for (uint32_t i = 0; i < count; i++) {
        struct slot *slot;
        struct extent rest = {mapping->run.first + i, count - i};
        int err = cache_get_first(&volume->cache, rest, KIND_DATA, &slot);
        if (err)
            return err;
        uint32_t bytes = transfer_bytes(transfer, 1);
        memcpy(transfer->buffer, slot->data->bytes + transfer->offset % SECTOR_SIZE, bytes);
        cache_put(&volume->cache, slot);
        transfer_advance(transfer, bytes);

        if (stream && mapping->block + i >= stream->trigger)
            readahead_advance(&volume->readahead, stream, inode->number, mapping->block + i,
                              divide_up(mapping->file_size, SECTOR_SIZE));
    }
    return 0;
}

static int read_locked(struct inode *inode, struct transfer *transfer, struct stream *stream)
{
    while (transfer->left > 0) {
        struct mapping mapping;
        int err =
            blockmap_find(&inode->volume->cache, inode->number, transfer->offset / SECTOR_SIZE,
                          transfer_blocks(transfer), &mapping);
        if (err || transfer->offset >= mapping.file_size)
            return err;
        transfer->left = smaller(transfer->left, mapping.file_size - transfer->offset);

        if (mapping.run.first == NO_SECTOR) {
            uint32_t bytes = transfer_bytes(transfer, mapping.run.count);
            memset(transfer->buffer, 0, bytes);
            transfer_advance(transfer, bytes);
        } else if ((err = read_run(inode, &mapping, transfer, stream))) {
            return err;
        }
    }
    return 0;
}

int contents_read(struct inode *inode, void *buffer, size_t size, uint64_t offset,
                  struct stream *stream)
{
    struct transfer transfer = transfer_of(buffer, size, offset);
    uint32_t start = transfer.offset;
    if (stream && !stream_continues(stream, start, transfer.left))
        stream = NULL;
    inode_lock(inode, false);
    int err = read_locked(inode, &transfer, stream);
    inode_unlock(inode, false);
    return transfer.offset > start ? (int)(transfer.offset - start) : err;
}

int inode_read_link(struct inode *inode, char *buffer, size_t size)
{
    return inode->type == TYPE_SYMLINK ? contents_read(inode, buffer, size, 0, NULL) : -EINVAL;
}

static int next_locked(struct inode *inode, uint32_t offset, bool in_hole)
{
    for (;;) {
        struct mapping mapping;
        uint32_t block = smaller(offset / SECTOR_SIZE, TRIPLE_END - 1);
        int err = blockmap_find(&inode->volume->cache, inode->number, block, TRIPLE_END, &mapping);
        if (err)
            return err;
        if (offset >= mapping.file_size || (mapping.run.first == NO_SECTOR) == in_hole)
            return (int)smaller(offset, mapping.file_size);
        offset = (block + mapping.run.count) * SECTOR_SIZE;
    }
}

int contents_next(struct inode *inode, uint64_t offset, bool in_hole)
{
    inode_lock(inode, false);
    int result = next_locked(inode, transfer_of(NULL, 0, offset).offset, in_hole);
    inode_unlock(inode, false);
    return result;
}
