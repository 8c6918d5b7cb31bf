/* flips.c: flips each bit of one sector of each kind in turn.  Repair must undo it exactly.
   Trials 0 to 9 are the kinds in version 2, and trials 10 to 18 those in version 1, whose indexes
   have no seal. */
#include "filesys/format/records.h"
#include "tests/repair/trial.h"
#include "utils/disk/host/memory_disk.h"

enum { SECTORS = VOLUME_MIN_SECTORS, LONG_NAMES = 60, KINDS = 10 };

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

static void make_files(struct volume *volume)
{
    static const char bytes[8 * SECTOR_SIZE] = "bytes";
    struct inode *root = fs_root(volume);
    struct file *file;
    MUST(file_open(root, "file", OPEN_WRITE | OPEN_CREATE, &file));
    MUST(file_write(file, bytes, sizeof bytes));
    file_close(file);
    MUST(fs_mkdir(root, "wide"));
    for (unsigned i = 0; i < LONG_NAMES; i++) {
        char path[NAME_LENGTH_MAX + 6];
        snprintf(path, sizeof path, "wide/%-250u", i);
        MUST(fs_create(root, path, 0));
    }
    MUST(fs_symlink(root, "link", "file"));
    MUST(fs_create(root, "deleted", 0)); /* Its inode stays on the disk, in a free sector. */
    MUST(fs_sync(volume));
    MUST(fs_unlink(root, "deleted"));
    MUST(fs_sync(volume));
}

/* Fills SOUND with a volume, and returns the sector of the KIND-th kind in it. */
static sector_t make_sound(uint32_t version, unsigned kind)
{
    struct memory_disk disk;
    memory_disk_init(&disk, memset(sound, 0, sizeof sound), SECTORS);
    MUST(fs_format_version(&disk.block, 1, version));
    struct volume *volume;
    MUST(fs_mount(&disk.block, NULL, &volume));
    make_files(volume);
    struct inode *root = fs_root(volume);
    sector_t wide = number_of(root, "wide"), branch = first_child(wide);
    sector_t sectors[KINDS] = {
        SUPER_SECTOR,
        FREEMAP_START,
        sound[SUPER_SECTOR].super.journal_start,
        inode_number(root),
        wide,
        branch,
        first_child(branch),
        number_of(root, "file"),
        number_of(root, "link"),
        sound[number_of(root, "file")].inode.pointers[DIRECT_POINTERS],
    };
    MUST(fs_unmount(volume));
    return sectors[kind];
}

static void count_line(void *count, const char *line)
{
    ++*(unsigned *)count;
}

unsigned try_flips(uint32_t first, uint32_t end)
{
    unsigned repaired = 0;
    for (trial_number = first; trial_number < smaller(end, 2 * KINDS - 1); trial_number++) {
        sector_t sector = make_sound(trial_number < KINDS ? 2 : 1, trial_number % KINDS);
        struct memory_disk disk;
        memory_disk_init(&disk, memcpy(damaged, sound, sizeof sound), SECTORS);
        for (unsigned bit = 0; bit < 8 * SECTOR_SIZE; bit++, repaired++) {
            unsigned lines = 0;
            damaged[sector].bytes[bit / 8] ^= 1U << bit % 8;
            int err = repair_and_retire(&disk.block, NULL, 0, count_line, &lines);
            if (err || lines == 0 || memcmp(disk.bytes, (const uint8_t *)sound, sizeof sound) != 0)
                fail("repair gave %d, and did not undo a flip of bit %u in sector %u", err, bit,
                     sector);
        }
    }
    return repaired;
}
