/* disk.c: the only code that touches the disk, which it assumes never fails. */
#include "disk.h"

#include <assert.h>
#include <string.h>

struct platform_lock big_lock;

static struct block_device *device;
static _Alignas(4) uint8_t bounce[SECTOR_SIZE]; /* The disk moves only whole sectors. */

void disk_use(struct block_device *new_device)
{
    device = new_device;
    platform_lock_init(&big_lock, "file system");
}

static void expect_success(int error)
{
    assert(error == 0);
}

void disk_read_bytes(sector_t sector, size_t offset, void *buffer, size_t size)
{
    expect_success(block_read(device, sector, bounce));
    memcpy(buffer, bounce + offset, size);
}

void disk_write_bytes(sector_t sector, size_t offset, const void *buffer, size_t size)
{
    expect_success(block_read(device, sector, bounce));
    memcpy(bounce + offset, buffer, size);
    expect_success(block_write(device, sector, bounce));
}

void disk_zero(sector_t sector)
{
    memset(bounce, 0, SECTOR_SIZE);
    expect_success(block_write(device, sector, bounce));
}

void disk_make_durable(void)
{
    expect_success(device->ops->flush(device));
}
