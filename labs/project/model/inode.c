#include "inode.h"

#include <string.h>

#include "block_map.h"
#include "cache.h"
#include "free_map.h"

/* ---- The open inodes ---- */

static struct list open_inodes;
static struct platform_lock open_inodes_lock; /* Never held while waiting for the disk. */

/* Every change to a file or directory holds this lock shared, so a halt can wait for them all. */
static struct platform_rwlock halt_lock;
static bool is_halted;

void inode_init(void)
{
    platform_rwlock_init(&halt_lock, "halt");
    is_halted = false;
    list_init(&open_inodes);
    platform_lock_init(&open_inodes_lock, "open inodes");
}

static struct inode *find_open(sector_t sector)
{
    for (struct list *link = open_inodes.next; link != &open_inodes; link = link->next) {
        struct inode *inode = LIST_ITEM(link, struct inode, link);
        if (inode->sector == sector)
            return inode;
    }
    return NULL;
}

static struct inode *add_open(sector_t sector)
{
    struct inode *inode = platform_alloc(sizeof *inode);
    if (!inode)
        return NULL;
    inode->sector = sector;
    platform_rwlock_init(&inode->lock, "inode");
    list_push_front(&open_inodes, &inode->link);
    return inode;
}

struct inode *inode_open(sector_t sector)
{
    platform_lock_acquire(&open_inodes_lock);
    struct inode *inode = find_open(sector);
    if (!inode)
        inode = add_open(sector);
    if (inode)
        inode->references++;
    platform_lock_release(&open_inodes_lock);
    return inode;
}

struct inode *inode_reopen(struct inode *inode)
{
    platform_lock_acquire(&open_inodes_lock);
    inode->references++;
    platform_lock_release(&open_inodes_lock);
    return inode;
}

void inode_close(struct inode *inode)
{
    if (!inode)
        return;
    platform_lock_acquire(&open_inodes_lock);
    bool was_last = --inode->references == 0;
    if (was_last)
        list_remove(&inode->link);
    platform_lock_release(&open_inodes_lock);
    if (!was_last)
        return;

    /* With no name and no reference, nobody can reach the file, so freeing it needs no lock. */
    if (inode->is_removed) {
        block_map_free(inode->sector);
        free_map_release(inode->sector);
    }
    platform_free(inode);
}

void inode_lock_shared(struct inode *inode)
{
    platform_rwlock_acquire(&inode->lock, false);
}

void inode_unlock_shared(struct inode *inode)
{
    platform_rwlock_release(&inode->lock, false);
}

void inode_lock_exclusive(struct inode *inode)
{
    platform_rwlock_acquire(&inode->lock, true);
}

void inode_unlock_exclusive(struct inode *inode)
{
    platform_rwlock_release(&inode->lock, true);
}

int inode_begin_change(struct inode *inode)
{
    platform_rwlock_acquire(&halt_lock, false);
    inode_lock_exclusive(inode);
    return is_halted ? -EROFS : 0;
}

void inode_end_change(struct inode *inode)
{
    inode_unlock_exclusive(inode);
    platform_rwlock_release(&halt_lock, false);
}

void inode_halt(void)
{
    platform_rwlock_acquire(&halt_lock, true);
    is_halted = true;
    platform_rwlock_release(&halt_lock, true);
}

/* ---- Attributes ---- */

struct disk_attributes inode_attributes(sector_t sector)
{
    struct disk_attributes attributes;
    cache_read(sector, offsetof(struct disk_inode, attributes), &attributes, sizeof attributes);
    return attributes;
}

void inode_format(sector_t sector, struct disk_attributes attributes)
{
    cache_write(sector, offsetof(struct disk_inode, attributes), &attributes, sizeof attributes);
}

static void set_size(struct inode *inode, uint32_t size)
{
    cache_write(inode->sector, offsetof(struct disk_inode, attributes.size), &size, sizeof size);
}

bool inode_is_directory(const struct inode *inode)
{
    return inode_attributes(inode->sector).type == TYPE_DIRECTORY;
}

int inode_stat(struct inode *inode, struct fs_stat *stat)
{
    struct disk_attributes attributes = inode_attributes(inode->sector); /* One atomic read. */
    *stat =
        (struct fs_stat){.number = inode->sector, .type = attributes.type, .size = attributes.size};
    return 0;
}

/* ---- Bytes.  A read or write is cut into pieces, each within one block. ---- */

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

int inode_read(struct inode *inode, void *buffer, size_t size, uint64_t offset)
{
    uint32_t file_size = inode_attributes(inode->sector).size;
    if (offset >= file_size)
        return 0;
    size = smaller(size, file_size - offset);

    size_t done = 0;
    while (done < size) {
        uint32_t block = (offset + done) / SECTOR_SIZE;
        size_t offset_in_block = (offset + done) % SECTOR_SIZE;
        size_t piece = smaller(size - done, SECTOR_SIZE - offset_in_block);

        sector_t sector = block_map_find(inode->sector, block);
        if (sector == NO_SECTOR)
            memset((char *)buffer + done, 0, piece);
        else
            cache_read(sector, offset_in_block, (char *)buffer + done, piece);
        done += piece;
    }
    return (int)done;
}

int inode_write(struct inode *inode, const void *buffer, size_t size, uint64_t offset)
{
    if (size == 0)
        return 0;
    if (offset >= FILE_BYTES_MAX)
        return -EFBIG;
    size = smaller(size, FILE_BYTES_MAX - offset);

    size_t done = 0;
    while (done < size) {
        uint32_t block = (offset + done) / SECTOR_SIZE;
        size_t offset_in_block = (offset + done) % SECTOR_SIZE;
        size_t piece = smaller(size - done, SECTOR_SIZE - offset_in_block);

        sector_t sector = block_map_find_or_allocate(inode->sector, block);
        if (sector == NO_SECTOR)
            break;
        cache_write(sector, offset_in_block, (const char *)buffer + done, piece);
        done += piece;
    }
    if (done == 0)
        return -ENOSPC;
    if (offset + done > inode_attributes(inode->sector).size)
        set_size(inode, offset + done);
    return (int)done;
}
