#include "tests/framework/plug.h"

#include "tests/framework/test.h"

enum { UNFLUSHED_MAX = 300 };

/* How to take back the write of one sector. */
struct undo {
    sector_t sector;
    unsigned command;
    uint8_t old[SECTOR_SIZE];
};

static struct {
    struct block_device block;
    struct block_device *disk;
    struct undo *undos; /* Null unless a cut is planned. */
    unsigned undo_count, commands, flushes_left;
    enum survivors survivors;
    bool is_pulled;
} plug;

static bool survives(const struct undo *undo)
{
    return plug.survivors == KEEP_ALL || (plug.survivors == KEEP_ODD && undo->command % 2) ||
           (plug.survivors == KEEP_LAST && undo->command == plug.commands);
}

static bool is_overwritten_for_good(unsigned index)
{
    for (unsigned later = index; later < plug.undo_count; later++)
        if (plug.undos[later].sector == plug.undos[index].sector && survives(&plug.undos[later]))
            return true;
    return false;
}

void plug_pull(void)
{
    for (unsigned i = plug.undo_count; i-- > 0 && !plug.is_pulled;)
        if (!is_overwritten_for_good(i))
            CHECK_OK(block_write(plug.disk, plug.undos[i].sector, &plug.undos[i].old));
    plug.is_pulled = true;
}

static int on_read(struct block_device *self, sector_t first, unsigned count, void *const buffers[])
{
    (void)self;
    return plug.disk->ops->read(plug.disk, first, count, buffers);
}

static int on_write(struct block_device *self, sector_t first, unsigned count,
                    void *const buffers[])
{
    (void)self;
    if (plug.is_pulled)
        return -EIO;
    for (unsigned i = 0; plug.undos && i < count; i++) {
        CHECK_RANGE(plug.undo_count, 0, UNFLUSHED_MAX - 1);
        struct undo *undo = &plug.undos[plug.undo_count++];
        undo->sector = first + i;
        undo->command = plug.commands += i == 0;
        CHECK_OK(block_read(plug.disk, undo->sector, &undo->old));
    }
    return plug.disk->ops->write(plug.disk, first, count, buffers);
}

static int on_flush(struct block_device *self)
{
    (void)self;
    if (plug.undos && plug.flushes_left-- == 0)
        plug_pull();
    if (plug.is_pulled)
        return -EIO;
    plug.undo_count = 0;
    return plug.disk->ops->flush(plug.disk);
}

struct block_device *plug_attach(struct block_device *disk)
{
    static const struct block_ops ops = {on_read, on_write, on_flush};
    plug.block = (struct block_device){&ops, disk->sector_count};
    plug.disk = disk;
    return &plug.block;
}

void plug_pull_after(unsigned flushes, enum survivors survivors)
{
    plug.undos = platform_alloc(UNFLUSHED_MAX * sizeof *plug.undos);
    CHECK(plug.undos != NULL);
    plug.undo_count = plug.commands = 0;
    plug.flushes_left = flushes;
    plug.survivors = survivors;
}

bool plug_restore(void)
{
    bool was_pulled = plug.is_pulled;
    platform_free(plug.undos);
    plug.undos = NULL;
    plug.is_pulled = false;
    return was_pulled;
}
