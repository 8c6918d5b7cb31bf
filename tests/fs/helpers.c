#include "tests/fs/helpers.h"

#include <stdarg.h>

enum { CHUNK = 20 * KIB + 100 }; /* Many sectors, and not a whole number of them. */

const char *format_text(char buffer[TEXT_SIZE], const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(buffer, TEXT_SIZE, format, arguments);
    va_end(arguments);
    CHECK_RANGE(length, 0, TEXT_SIZE - 1);
    return buffer;
}

static inline uint8_t pattern_byte(unsigned id, uint32_t offset)
{
    uint32_t mixed = (offset + id * 0x2f0b4c47) * 0x9e3779b1;
    return id == ZEROS ? 0 : (uint8_t)((mixed ^ mixed << 13) >> 24 | 1);
}

void pattern_fill(uint8_t *bytes, unsigned id, uint32_t offset, uint32_t size)
{
    for (uint32_t i = 0; i < size; i++)
        bytes[i] = pattern_byte(id, offset + i);
}

void pattern_check(const uint8_t *bytes, unsigned id, uint32_t offset, uint32_t size)
{
    for (uint32_t i = 0; i < size; i++)
        if (bytes[i] != pattern_byte(id, offset + i))
            FAIL("byte %u of the file, in block %u, is 0x%02x, not 0x%02x", offset + i,
                 (offset + i) / SECTOR_SIZE, bytes[i], pattern_byte(id, offset + i));
}

static uint8_t *new_buffer(uint32_t size)
{
    uint8_t *buffer = platform_alloc(size + 1);
    CHECK(buffer != NULL);
    return buffer;
}

static uint32_t next_chunk(uint32_t left)
{
    return left < CHUNK ? left : CHUNK;
}

int try_write(struct file *file, unsigned id, uint32_t offset, uint32_t size)
{
    uint8_t *buffer = new_buffer(size);
    pattern_fill(buffer, id, offset, size);
    int written = file_write_at(file, buffer, size, offset);
    platform_free(buffer);
    return written;
}

void write_pattern(struct file *file, unsigned id, uint32_t offset, uint32_t size)
{
    for (uint32_t piece; (piece = next_chunk(size)); offset += piece, size -= piece)
        CHECK_EQ(try_write(file, id, offset, piece), piece);
}

void check_pattern(struct file *file, unsigned id, uint32_t offset, uint32_t size)
{
    uint8_t *buffer = new_buffer(next_chunk(size));
    for (uint32_t piece; (piece = next_chunk(size)); offset += piece, size -= piece) {
        memset(buffer, 0xee, piece); /* A read of a hole must store its zeros. */
        CHECK_EQ(file_read_at(file, buffer, piece, offset), piece);
        pattern_check(buffer, id, offset, piece);
    }
    platform_free(buffer);
}

void make_file(const char *path, unsigned id, uint32_t size)
{
    struct file *file = new_file(path);
    write_pattern(file, id, 0, size);
    file_close(file);
}

static struct file *open_with(const char *path, unsigned flags)
{
    struct file *file;
    int err = file_open(ROOT, path, flags, &file);
    if (err)
        FAIL("cannot open %s: %s", path, strerror(-err));
    return file;
}

void check_file(const char *path, unsigned id, uint32_t size)
{
    struct file *file = open_with(path, OPEN_READ);
    CHECK_EQ(stat_file(file).size, size);
    check_pattern(file, id, 0, size);
    file_close(file);
}

struct file *new_file(const char *path)
{
    return open_with(path, OPEN_READ | OPEN_WRITE | OPEN_CREATE | OPEN_EXCLUSIVE);
}

struct file *open_file(const char *path)
{
    return open_with(path, OPEN_READ | OPEN_WRITE);
}

struct file *open_directory(const char *path)
{
    return open_with(path, OPEN_READ);
}

struct inode *lookup(const char *path)
{
    struct inode *inode;
    int err = fs_lookup(ROOT, path, false, &inode);
    if (err)
        FAIL("cannot look up %s: %s", path, strerror(-err));
    return inode;
}

int try_open(const char *path, unsigned flags)
{
    struct file *file = NULL;
    int err = file_open(ROOT, path, flags, &file);
    file_close(file);
    return err;
}

bool exists(const char *path)
{
    struct fs_stat stat;
    int err = fs_stat(ROOT, path, false, &stat);
    if (err != -ENOENT)
        CHECK_OK(err);
    return err == 0;
}

struct fs_stat stat_path(const char *path)
{
    struct fs_stat stat;
    int err = fs_stat(ROOT, path, false, &stat);
    if (err)
        FAIL("cannot stat %s: %s", path, strerror(-err));
    return stat;
}

struct fs_stat stat_file(struct file *file)
{
    struct fs_stat stat;
    CHECK_OK(inode_stat(file_inode(file), &stat));
    return stat;
}

unsigned count_entries(const char *path)
{
    struct file *directory = open_directory(path);
    struct fs_entry entry;
    unsigned count = 0;
    int found;
    while ((found = file_readdir(directory, &entry)) == 1)
        count++;
    CHECK_OK(found);
    file_close(directory);
    return count;
}

uint32_t free_sectors(void)
{
    CHECK_OK(fs_sync(test_volume));
    return fs_usage(test_volume).free_sectors;
}

/* The last sectors go to a second file of direct blocks, which needs no index sector for them. */
void fill_disk(uint32_t spare)
{
    struct file *filler = new_file("filler"), *plug = new_file("plug");
    uint32_t size = 0;
    int written;
    while ((written = try_write(filler, 0, size, sectors(32))) > 0)
        size += (uint32_t)written;
    CHECK_EQ(written, -ENOSPC);
    while (free_sectors() < spare) {
        size -= SECTOR_SIZE;
        CHECK_OK(file_truncate(filler, size));
    }
    write_pattern(plug, 0, 0, sectors(free_sectors() - spare));
    file_close(filler);
    file_close(plug);
    CHECK_EQ(free_sectors(), spare);
}

sector_t sector_of(struct file *file, uint32_t block)
{
    union {
        struct disk_inode inode;
        struct disk_index index;
    } copy;
    CHECK_RANGE(block, 0, SINGLE_END - 1);
    CHECK_OK(fs_peek_sector(test_volume, inode_number(file_inode(file)), &copy));
    if (block < DIRECT_END)
        return copy.inode.pointers[block];
    block -= DIRECT_END;
    sector_t index = copy.inode.pointers[DIRECT_POINTERS + block / POINTERS_PER_INDEX];
    CHECK_OK(fs_peek_sector(test_volume, index, &copy));
    return copy.index.pointers[block % POINTERS_PER_INDEX];
}

bool peek_misses(sector_t sector)
{
    uint32_t bytes[SECTOR_SIZE / sizeof(uint32_t)];
    unsigned before = probe_sectors(PROBE_READ);
    CHECK_OK(fs_peek_sector(test_volume, sector, bytes));
    return probe_sectors(PROBE_READ) != before;
}

void start_cold(void)
{
    CHECK_OK(fs_drop_cache(test_volume));
    probe_reset();
}

void reformat(sector_t sector_count)
{
    if (test_volume)
        test_unmount();
    test_disk->sector_count = sector_count;
    CHECK_OK(fs_format(test_disk, platform_random()));
    test_mount();
}
