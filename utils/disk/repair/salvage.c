/* salvage.c: finds a volume's identifier, version and regions without its superblock.

   Each seal gives away the identifier that it was made with.  But the disk may also hold what an
   earlier volume left, copies in the journal, and images that are stored as files. */
#include <stdlib.h>

#include "utils/disk/repair/flipped_bits.h"
#include "utils/disk/repair/plan.h"

enum { WITNESSES_MAX = 4200 }; /* More than fit on a volume whose size leaves its version open. */

struct witness {
    sector_t sector;
    uint32_t id;
    union sector_bytes data;
};

struct inquiry {
    struct block_device *disk;
    union sector_bytes super;
    struct geometry plans[1 + FORMAT_VERSION]; /* What mkfs would have chosen, in each version. */
    size_t count;
    struct witness witnesses[WITNESSES_MAX];
    union sector_bytes batch[BATCH_SECTORS];
};

int read_batch(struct block_device *disk, sector_t first, uint32_t count, union sector_bytes *batch)
{
    void *buffers[BATCH_SECTORS];
    for (uint32_t i = 0; i < count; i++)
        buffers[i] = &batch[i];
    return disk->ops->read(disk, first, count, buffers);
}

static void hear(struct inquiry *inquiry, sector_t first, uint32_t count)
{
    bool is_read = read_batch(inquiry->disk, first, count, inquiry->batch) == 0;
    for (uint32_t i = 0; i < count && inquiry->count < WITNESSES_MAX; i++) {
        union sector_bytes *data = &inquiry->batch[i];
        if ((is_read || block_read(inquiry->disk, first + i, data) == 0) &&
            (is_near(data->seal.magic, INODE_MAGIC) || is_near(data->seal.magic, NODE_MAGIC) ||
             (data->seal.magic == JOURNAL_MAGIC && first + i == inquiry->plans[1].journal_start)))
            inquiry->witnesses[inquiry->count++] =
                (struct witness){first + i, seal_origin(data) ^ (first + i), *data};
    }
}

static bool is_root(const struct witness *witness)
{
    return witness->data.seal.magic == INODE_MAGIC && witness->data.inode.parent == witness->sector;
}

/* Returns whether a sector shows that it lies where it was sealed for, and so is no copy. */
static bool is_in_place(const struct witness *witness)
{
    const struct disk_inode *inode = &witness->data.inode;
    return inode->seal.magic == JOURNAL_MAGIC || is_root(witness) ||
           (inode->seal.magic == INODE_MAGIC && inode->pointers[0] == witness->sector + 1);
}

static bool has_seal(struct inquiry *inquiry, uint32_t id, enum sector_kind kind, sector_t sector)
{
    union sector_bytes data;
    struct geometry geometry = {.volume_id = id, .version = FORMAT_VERSION};
    return sector < inquiry->disk->sector_count && block_read(inquiry->disk, sector, &data) == 0 &&
           has_right_seal(&geometry, kind, sector, &data);
}

/* A damaged sector gives a random identifier, so it takes a second one to confirm it. */
static bool is_confirmed(struct inquiry *inquiry, const struct witness *witness)
{
    for (const struct witness *other = inquiry->witnesses;
         other < inquiry->witnesses + inquiry->count; other++)
        if (other->id == witness->id && other->sector != witness->sector)
            return true;
    union sector_bytes copy; /* A record's first sector is sealed for its home. */
    if (witness->data.seal.magic == JOURNAL_MAGIC &&
        block_read(inquiry->disk, witness->sector + 1, &copy) == 0 &&
        seal_origin(&copy) == (witness->id ^ witness->data.journal.homes[0]))
        return true;
    return witness->id == inquiry->super.super.volume_id ||
           has_seal(inquiry, witness->id, KIND_BITMAP, FREEMAP_START);
}

/* Returns the most credible witness, and among equals the latest; or null. */
enum { IN_PLACE = 1, CONFIRMED = 2, OF_JOURNAL = 4 };
static const struct witness *choose(struct inquiry *inquiry, unsigned *credit)
{
    const struct witness *best = NULL;
    *credit = 0;
    for (const struct witness *each = inquiry->witnesses;
         each < inquiry->witnesses + inquiry->count; each++) {
        unsigned own = is_in_place(each) ? IN_PLACE : 0;
        if (is_confirmed(inquiry, each))
            own |= each->data.seal.magic == JOURNAL_MAGIC ? CONFIRMED | OF_JOURNAL : CONFIRMED;
        if (own > *credit || (best && own == *credit &&
                              is_before(best->data.inode.changed, each->data.inode.changed))) {
            best = each;
            *credit = own;
        }
    }
    return best;
}

/* A flipped bit makes a witness give the wrong identifier.  With ID known, that can be undone. */
static void correct_witnesses(struct inquiry *inquiry, uint32_t id)
{
    struct geometry geometry = {.volume_id = id, .version = 1};
    for (struct witness *each = inquiry->witnesses; each < inquiry->witnesses + inquiry->count;
         each++)
        if (each->id != id && correct_flipped_bit(&geometry, each->sector, &each->data) != NO_BIT)
            each->id = id;
}

/* The journal's header says which version it is.  Without it, any seal that only version 2 has
   decides, and after that, anything that only version 1 allows. */
static struct geometry lay_out(struct inquiry *inquiry, uint32_t id)
{
    const struct geometry *second = &inquiry->plans[2];
    sector_t data_start = NO_SECTOR, lowest = VOLUME_MAX_SECTORS;
    bool is_first = inquiry->super.seal.magic == SUPER_MAGIC && inquiry->super.super.version == 1;
    bool is_second = has_seal(inquiry, id, KIND_BITMAP, FREEMAP_START) ||
                     has_seal(inquiry, id, KIND_BITMAP, second->journal_start - 1);
    for (const struct witness *each = inquiry->witnesses;
         each < inquiry->witnesses + inquiry->count; each++) {
        const struct disk_inode *inode = &each->data.inode;
        if (each->id != id)
            continue;
        if (inode->seal.magic == JOURNAL_MAGIC) {
            uint32_t length = each->data.journal.journal_sectors;
            is_first = length == 0;
            is_second = length > 0;
            data_start = length ? each->sector + length : NO_SECTOR;
            break;
        }
        lowest = smaller(lowest, each->sector);
        data_start = is_root(each) ? each->sector : data_start;
        is_first |= unusable_word(second, each->sector) >> each->sector % 32 & 1;
        if (inode->seal.magic == INODE_MAGIC && inode->type != TYPE_DIRECTORY &&
            inode->pointers[DIRECT_POINTERS] != NO_SECTOR) {
            is_first = true;
            is_second |= has_seal(inquiry, id, KIND_INDEX, inode->pointers[DIRECT_POINTERS]);
        }
    }
    is_second |= data_start != NO_SECTOR && data_start != inquiry->plans[1].data_start;
    struct geometry geometry = inquiry->plans[is_first && !is_second ? 1 : 2];
    geometry.volume_id = id;
    /* With no root to show where the journal ends, it must at least cover no inode or node. */
    if (data_start == NO_SECTOR && lowest < geometry.data_start)
        data_start = lowest - 1;
    geometry.data_start = data_start ? data_start : geometry.data_start;
    return geometry;
}

static bool inquire(struct inquiry *inquiry, uint32_t sector_count, bool may_search,
                    struct geometry *geometry)
{
    if (sector_count < VOLUME_MIN_SECTORS || sector_count > VOLUME_MAX_SECTORS ||
        sector_count > inquiry->disk->sector_count)
        return false;
    inquiry->count = 0;
    for (uint32_t version = 1; version <= FORMAT_VERSION; version++)
        inquiry->plans[version] = geometry_plan(sector_count, 0, version);
    hear(inquiry, inquiry->plans[1].journal_start, 1);
    hear(inquiry, inquiry->plans[1].data_start, 1);
    hear(inquiry, inquiry->plans[2].data_start, 1);
    unsigned credit;
    const struct witness *best = choose(inquiry, &credit);
    if (may_search && !(credit & OF_JOURNAL)) {
        for (sector_t first = inquiry->plans[1].journal_start + 1;
             first < sector_count && inquiry->count < WITNESSES_MAX; first += BATCH_SECTORS)
            hear(inquiry, first, smaller(BATCH_SECTORS, sector_count - first));
        best = choose(inquiry, &credit);
    }
    if (!best)
        return false;
    correct_witnesses(inquiry, best->id);
    *geometry = lay_out(inquiry, best->id);
    struct disk_super super = superblock_of(geometry);
    seal_stamp(&super, SUPER_SECTOR, best->id);
    return !validate_sector(geometry, &super, SUPER_MAGIC, SUPER_SECTOR);
}

bool salvage_geometry(struct block_device *disk, bool may_search, struct geometry *geometry)
{
    struct inquiry *inquiry = disk->sector_count > 0 ? calloc(1, sizeof *inquiry) : NULL;
    if (!inquiry)
        return false;
    inquiry->disk = disk;
    if (block_read(disk, SUPER_SECTOR, &inquiry->super))
        inquiry->super = (union sector_bytes){0};

    /* The volume fills its disk, unless what is left of the superblock gives a size that fits its
       own free map. */
    const struct disk_super *super = &inquiry->super.super;
    bool has_size =
        super->seal.magic == SUPER_MAGIC && super->sector_count <= VOLUME_MAX_SECTORS &&
        super->data_start == geometry_plan(super->sector_count, 0, super->version).data_start &&
        divide_up(super->sector_count, SECTORS_PER_GROUP) !=
            divide_up(disk->sector_count, SECTORS_PER_GROUP);
    bool is_found = has_size && inquire(inquiry, super->sector_count, may_search, geometry);
    if (!is_found) /* That size may be another volume's.  But a search could fit any size. */
        is_found = inquire(inquiry, disk->sector_count, may_search && !has_size, geometry);
    free(inquiry);
    return is_found;
}
