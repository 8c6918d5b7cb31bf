/* image.c: damages a fixture, then checks, mounts, walks, changes and repairs it.

   An input is a byte of flags and then a list of patches.  A patched sector is sealed again, so
   that the damage gets past its checksum.  Run it from the root of the tree. */
#include <string.h>

#include "filesys/format/journal_record.h"
#include "filesys/format/seal.h"
#include "filesys/format/validate.h"
#include "filesys/fs.h"
#include "tests/fuzz/fuzz.h"
#include "utils/disk/host/host.h"
#include "utils/disk/host/memory_disk.h"
#include "utils/disk/repair/flipped_bits.h"
#include "utils/disk/repair/repair.h"

enum { SECTORS = VOLUME_MIN_SECTORS, VISITS_MAX = 100, DEPTH_MAX = 6 };
enum {
    FLAG_RECOVERED = 1,
    FLAG_SMALL_CACHE = 2,
    FLAG_READ_ONLY = 4,
    FLAG_ALL_WIDE = 8,
    FLAG_VERSION_2 = 16
};

struct patch {
    uint8_t sector;
    uint8_t offset; /* In pairs of bytes. */
    uint8_t manner;
    uint8_t value;
};

static union sector_bytes originals[FORMAT_VERSION][2][SECTORS], sectors[SECTORS];
static struct memory_disk disk;
static struct geometry geometry;
static unsigned visits;
static bool saw_error;

static void ignore_line(const char *line)
{
}

static struct fs_options options_for(uint8_t flags)
{
    struct fs_options options = fs_default_options();
    options.read_ahead = false;
    options.write_behind_ms = 0;
    options.cache_size = flags & FLAG_SMALL_CACHE ? CACHE_SIZE_MIN : CACHE_SIZE_DEFAULT;
    options.read_only = flags & FLAG_READ_ONLY;
    return options;
}

static void load_fixture(const char *path, union sector_bytes copies[2][SECTORS])
{
    FILE *file = fopen(path, "rb");
    REQUIRE(file && fread(sectors, sizeof sectors, 1, file) == 1);
    fclose(file);
    host_set_logger(ignore_line);
    host_fix_time(1);
    fs_check_lock_order();
    memory_disk_init(&disk, sectors, SECTORS);
    memcpy(copies[0], sectors, sizeof sectors);
    struct volume *volume;
    REQUIRE(fs_mount(&disk.block, NULL, &volume) == 0 && fs_unmount(volume) == 0);
    memcpy(copies[1], sectors, sizeof sectors);
}

/* ---- Damage ---- */

static void seal_journal(void)
{
    struct disk_journal old = sectors[geometry.journal_start].journal;
    void *record[1 + JOURNAL_MAX_PAYLOAD];
    for (unsigned i = 0; i <= JOURNAL_MAX_PAYLOAD; i++)
        record[i] = &sectors[geometry.journal_start + i];
    struct journal_header header = {old.sequence, old.count, old.homes};
    if (old.count <= JOURNAL_MAX_PAYLOAD)
        journal_record_seal(&geometry, &header, record);
}

/* Where the sector will be after replay, which is what its seal depends on. */
static sector_t home_of(sector_t sector)
{
    const struct disk_journal *header = &sectors[geometry.journal_start].journal;
    bool is_payload = sector > geometry.journal_start && sector < geometry.data_start;
    return is_payload ? header->homes[sector - geometry.journal_start - 1] : sector;
}

static void apply_patch(struct patch patch)
{
    union sector_bytes *data = &sectors[patch.sector];
    uint32_t *word = &data->index.pointers[patch.offset / 2];
    unsigned manner = patch.manner % 8;
    if (manner < 2)
        data->bytes[2 * patch.offset + manner] = patch.value;
    else if (manner == 2)
        *word = patch.value;
    else if (manner == 3)
        *word = ~(uint32_t)patch.value;
    else if (manner == 4)
        *word += (int8_t)patch.value;
    else if (manner == 5)
        *word ^= 1U << patch.value % 32;
    else if (manner == 6)
        *data = sectors[patch.value];
    else
        memset(word, patch.value, data->bytes + SECTOR_SIZE - (uint8_t *)word);

    uint32_t magic = data->seal.magic;
    if (patch.manner >= 0xf0)
        return;
    if (magic == SUPER_MAGIC || magic == INODE_MAGIC || magic == NODE_MAGIC)
        seal_stamp(data, home_of(patch.sector), geometry.volume_id);
    else if (home_of(patch.sector) == FREEMAP_START)
        seal_sector(&geometry, KIND_BITMAP, FREEMAP_START, data);
    else if (hidden_in_index(data, INDEX_MAGIC_AT) == INDEX_MAGIC)
        seal_sector(&geometry, KIND_INDEX, home_of(patch.sector), data);
    if (patch.sector >= geometry.journal_start && patch.sector < geometry.data_start)
        seal_journal();
}

/* ---- Use ---- */

/* Notes the errors that a clean volume never gives. */
static int tried(int result)
{
    saw_error |= result == -ECORRUPT || result == -EIO;
    return result;
}

static void use_file(struct inode *directory, const char *name)
{
    static char buffer[3000];
    struct file *file;
    if (tried(file_open(directory, name, OPEN_READ, &file)))
        return;
    int offset = 0;
    for (unsigned piece = 0; piece < 5 && (offset = tried(file_next_data(file, offset))) >= 0;
         piece++)
        offset += 1 + tried(file_read_at(file, buffer, sizeof buffer, offset));
    file_close(file);
    if (tried(file_open(directory, name, OPEN_WRITE | OPEN_APPEND, &file)))
        return;
    tried(file_write(file, buffer, 700));
    tried(file_write_at(file, buffer, 600, SINGLE_END * SECTOR_SIZE - 300));
    tried(file_truncate(file, visits % 2 ? 2100 : 0));
    file_close(file);
}

static void change_name(struct inode *directory, const struct fs_entry *entry)
{
    struct inode *root = fs_root(inode_volume(directory));
    if (visits % 3 == 0)
        tried(fs_rename(directory, entry->name, root,
                        entry->type == TYPE_DIRECTORY ? "made" : "hello", true));
    else if (visits % 7 == 0)
        tried(fs_rename(root, "made", directory, entry->name, true));
    tried(fs_remove(directory, entry->name));
}

static void walk(struct inode *directory, unsigned depth, unsigned limit)
{
    char text[NAME_LENGTH_MAX + 1];
    struct file *listing;
    if (depth > DEPTH_MAX || tried(file_open_inode(directory, OPEN_READ, &listing)))
        return;
    tried(fs_path_of(directory, text, sizeof text));
    snprintf(text, sizeof text, "%0250u", visits);
    tried(fs_symlink(directory, text, "../hello"));
    struct fs_entry entry;
    for (unsigned seen = 0;
         seen < limit && visits++ < VISITS_MAX && tried(file_readdir(listing, &entry)) > 0;
         seen++) {
        struct inode *inode;
        if (tried(fs_lookup(directory, entry.name, false, &inode)))
            continue;
        if (inode_type(inode) == TYPE_DIRECTORY)
            walk(inode, depth + 1, limit);
        else if (seen < 3 || depth == 0)
            use_file(directory, entry.name);
        change_name(directory, &entry);
        inode_close(inode);
    }
    file_close(listing);
}

static void mount_and_use(uint8_t flags)
{
    struct fs_options options = options_for(flags);
    struct volume *volume;
    visits = 0;
    saw_error = fs_mount(&disk.block, &options, &volume) != 0;
    if (saw_error)
        return;
    tried(fs_mkdir(fs_root(volume), "made"));
    walk(fs_root(volume), 0, flags & FLAG_ALL_WIDE ? VISITS_MAX : 16);
    REQUIRE(tried(fs_unmount(volume)) != -EBUSY);
}

static bool is_clean(void)
{
    return fsck_check(&disk.block, ignore_fault, NULL, NULL) == 0;
}

static void damage(const uint8_t *input, size_t size)
{
    memcpy(sectors, originals[input[0] & FLAG_VERSION_2 ? 1 : 0][input[0] & FLAG_RECOVERED],
           sizeof sectors);
    REQUIRE(superblock_read(&disk.block, &geometry) == 0);
    for (size_t at = 1; at + sizeof(struct patch) <= size; at += sizeof(struct patch))
        apply_patch(*(const struct patch *)(input + at));
}

/* What fsck passes must work, and stay clean.  So must what it has repaired. */
int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size)
{
    if (!disk.bytes) {
        load_fixture("tests/fixtures/version1.img", originals[0]);
        load_fixture("tests/fixtures/version2.img", originals[1]);
    }
    if (size == 0)
        return 0;
    damage(input, size);
    bool was_clean = is_clean();
    mount_and_use(input[0]);
    REQUIRE(!was_clean || (!saw_error && is_clean()));

    if (!was_clean) {
        damage(input, size);
        int err = repair_and_retire(&disk.block, NULL, 0, ignore_fault, NULL);
        struct geometry found;
        REQUIRE(err == 0 || err == -ENOSPC || superblock_read(&disk.block, &found) != 0);
        if (err == 0) {
            REQUIRE(is_clean());
            mount_and_use(input[0]);
            REQUIRE(!saw_error && is_clean());
        }
    }
    REQUIRE(host_allocations_live() == 0);
    return 0;
}
