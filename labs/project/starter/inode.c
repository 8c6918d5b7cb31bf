#include "inode.h"

#include "disk.h"
#include "free_map.h"

static struct inode *open_inodes;

static sector_t sectors_for(uint64_t bytes)
{
    return (bytes + SECTOR_SIZE - 1) / SECTOR_SIZE;
}

int inode_create(sector_t sector, enum inode_type type, uint32_t size)
{
    struct disk_inode disk = {.type = type, .size = size};
    if (size > 0 && !(disk.first_data_sector = free_map_allocate(sectors_for(size))))
        return -ENOSPC;
    for (sector_t i = 0; i < sectors_for(size); i++)
        disk_zero(disk.first_data_sector + i);
    disk_write_bytes(sector, 0, &disk, sizeof disk);
    return 0;
}

struct inode *inode_get(sector_t sector)
{
    struct inode *inode = open_inodes;
    while (inode && inode->sector != sector)
        inode = inode->next;
    if (!inode) {
        inode = platform_alloc(sizeof *inode);
        if (!inode)
            return NULL;
        *inode = (struct inode){.next = open_inodes, .sector = sector};
        disk_read_bytes(sector, 0, &inode->disk, sizeof inode->disk);
        open_inodes = inode;
    }
    inode->references++;
    return inode;
}

void inode_put(struct inode *inode)
{
    if (--inode->references > 0)
        return;
    struct inode **link = &open_inodes;
    while (*link != inode)
        link = &(*link)->next;
    *link = inode->next;
    if (inode->is_removed) {
        free_map_release(inode->disk.first_data_sector, sectors_for(inode->disk.size));
        free_map_release(inode->sector, 1);
    }
    platform_free(inode);
}

/* Of SIZE bytes at OFFSET, returns how many lie both within the file and within one sector. */
static size_t next_piece(const struct inode *inode, size_t size, uint64_t offset)
{
    size_t left_in_file = offset < inode->disk.size ? inode->disk.size - offset : 0;
    size_t left_in_sector = SECTOR_SIZE - offset % SECTOR_SIZE;
    size_t left = left_in_file < left_in_sector ? left_in_file : left_in_sector;
    return size < left ? size : left;
}

int inode_transfer(struct inode *inode, enum direction direction, void *buffer, size_t size,
                   uint64_t offset)
{
    size_t done = 0;
    for (size_t piece; (piece = next_piece(inode, size - done, offset)); offset += piece) {
        sector_t sector = inode->disk.first_data_sector + offset / SECTOR_SIZE;
        if (direction == READ)
            disk_read_bytes(sector, offset % SECTOR_SIZE, (char *)buffer + done, piece);
        else
            disk_write_bytes(sector, offset % SECTOR_SIZE, (char *)buffer + done, piece);
        done += piece;
    }
    return (int)done;
}

struct inode *inode_reopen(struct inode *inode)
{
    platform_lock_acquire(&big_lock);
    inode->references++;
    platform_lock_release(&big_lock);
    return inode;
}

void inode_close(struct inode *inode)
{
    if (!inode)
        return;
    platform_lock_acquire(&big_lock);
    inode_put(inode);
    platform_lock_release(&big_lock);
}

/* Nothing that this reads ever changes, so it needs no lock. */
int inode_stat(struct inode *inode, struct fs_stat *stat)
{
    *stat = (struct fs_stat){
        .number = inode->sector, .type = inode->disk.type, .size = inode->disk.size};
    return 0;
}
