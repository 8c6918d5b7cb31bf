/* flips.c: flips each bit of one sector of each kind in turn.  Repair must undo it exactly. */
#include "filesys/format/records.h"
#include "tests/crash/harness.h"
#include "tests/crash/session.h"
#include "tests/crash/trials.h"
#include "utils/disk/host/memory_disk.h"
#include "utils/disk/repair/repair.h"

enum { SECTORS = VOLUME_MIN_SECTORS, LONG_NAMES = 60 };

static union sector_bytes sound[SECTORS], damaged[SECTORS];

static sector_t number_of(struct inode *root, const char *path)
{
    struct fs_stat stat;
    MUST(fs_stat(root, path, false, &stat));
    return stat.number;
}

static sector_t first_child(sector_t node)
{
    struct record_cursor cursor = records_of(&sound[node]);
    if (cursor.level == 0)
        fail("the test's directory has too few levels");
    return records_next(&cursor)->sector;
}

/* Fills SOUND with a volume, and returns the sector of the KIND-th kind in it. */
static sector_t make_volume(unsigned kind)
{
    const struct image *image = scene_create(SECTORS, ROOMY).image;
    for (sector_t sector = 0; sector < SECTORS; sector++)
        memcpy(&sound[sector], image->sectors[sector]->bytes, SECTOR_SIZE);
    struct memory_disk disk;
    memory_disk_init(&disk, sound, SECTORS);
    struct volume *volume;
    struct fs_options options = session_options();
    MUST(fs_mount(&disk.block, &options, &volume));
    struct inode *root = fs_root(volume);
    for (unsigned i = 0; i < LONG_NAMES; i++) {
        char path[NAME_LENGTH_MAX + 3];
        snprintf(path, sizeof path, "e/%-250u", i);
        MUST(fs_create(root, path, 0));
    }
    MUST(fs_symlink(root, "link", "d/b"));
    MUST(fs_create(root, "deleted", 0)); /* Its inode stays on the disk, in a free sector. */
    MUST(fs_sync(volume));
    MUST(fs_unlink(root, "deleted"));
    MUST(fs_sync(volume));

    sector_t wide = number_of(root, "e"), branch = first_child(wide);
    sector_t sectors[FLIP_KINDS] = {
        SUPER_SECTOR,
        FREEMAP_START,
        sound[SUPER_SECTOR].super.journal_start,
        inode_number(root),
        wide,
        branch,
        first_child(branch),
        number_of(root, "d/b"),
        number_of(root, "link"),
        sound[number_of(root, "d/b")].inode.pointers[DIRECT_POINTERS],
    };
    MUST(fs_unmount(volume));
    return sectors[kind];
}

static void count_fault(void *count, const char *fault)
{
    ++*(unsigned *)count;
}

unsigned try_flips(unsigned kind)
{
    if (scene_format == 1 && kind % FLIP_KINDS == FLIP_KINDS - 1)
        return 0; /* Its indexes have no seal. */
    sector_t sector = make_volume(kind % FLIP_KINDS);
    struct memory_disk disk;
    memory_disk_init(&disk, memcpy(damaged, sound, sizeof sound), SECTORS);
    unsigned bit = 0;
    for (; bit < 8 * SECTOR_SIZE; bit++) {
        unsigned mended = 0;
        damaged[sector].bytes[bit / 8] ^= 1U << bit % 8;
        int err = repair_and_retire(&disk.block, NULL, 0, count_fault, &mended);
        if (err || mended == 0 || memcmp(disk.bytes, (const uint8_t *)sound, sizeof sound) != 0)
            fail("repair gave %d, and did not undo a flip of bit %u in sector %u", err, bit,
                 sector);
    }
    return bit;
}
