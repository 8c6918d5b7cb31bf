#include "tests/behaviour/helpers.h"

#include <stdarg.h>
#include <stdatomic.h>

#include "tests/framework/stamp.h"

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

static void make_block(uint32_t words[SECTOR_SIZE / 4], unsigned id, uint32_t block)
{
    uint32_t mixed = (block + id * 0x2f0b4c47) * 0x9e3779b1;
    for (unsigned i = 0; i < SECTOR_SIZE / 4; i++) {
        mixed = mixed * 0x2c9277b5 + 0xac564b05;
        words[i] = id == ZEROS ? 0 : (mixed ^ mixed >> 15) | 0x01010101;
    }
    if (id != ZEROS)
        stamp_encode((uint8_t *)words + STAMP_OFFSET, (struct stamp){id, block});
}

/* How many of SIZE bytes at OFFSET lie in the first block that they touch. */
static uint32_t in_first_block(uint32_t offset, uint32_t size)
{
    uint32_t room = SECTOR_SIZE - offset % SECTOR_SIZE;
    return size < room ? size : room;
}

void pattern_fill(uint8_t *bytes, unsigned id, uint32_t offset, uint32_t size)
{
    uint32_t words[SECTOR_SIZE / 4];
    for (uint32_t piece; (piece = in_first_block(offset, size)); offset += piece, size -= piece) {
        make_block(words, id, offset / SECTOR_SIZE);
        memcpy(bytes, (uint8_t *)words + offset % SECTOR_SIZE, piece);
        bytes += piece;
    }
}

void pattern_check(const uint8_t *bytes, unsigned id, uint32_t offset, uint32_t size)
{
    uint8_t expected[SECTOR_SIZE];
    for (uint32_t piece; (piece = in_first_block(offset, size)); offset += piece, size -= piece) {
        pattern_fill(expected, id, offset, piece);
        for (uint32_t i = memcmp(bytes, expected, piece) ? 0 : piece; i < piece; i++)
            EXPECT(bytes[i] == expected[i], "byte %u of the file, in block %u, is 0x%02x, but %s",
                   offset + i, offset / SECTOR_SIZE, bytes[i],
                   id == ZEROS ? "was never written, and should be 0"
                               : TEXT("0x%02x was written there", expected[i]));
        bytes += piece;
    }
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

static void expect_count(const char *doing, int result, uint32_t offset, uint32_t size)
{
    EXPECT(result == (int)size, "%s %u bytes at offset %u should move them all, but gave %d (%s)",
           doing, size, offset, result, result < 0 ? strerror(-result) : "bytes");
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
        expect_count("writing", try_write(file, id, offset, piece), offset, piece);
}

void check_pattern(struct file *file, unsigned id, uint32_t offset, uint32_t size)
{
    uint8_t *buffer = new_buffer(next_chunk(size));
    for (uint32_t piece; (piece = next_chunk(size)); offset += piece, size -= piece) {
        memset(buffer, 0xee, piece); /* A read of a hole must store its zeros. */
        expect_count("reading", file_read_at(file, buffer, piece, offset), offset, piece);
        pattern_check(buffer, id, offset, piece);
    }
    platform_free(buffer);
}

void write_blocks(struct file *file, unsigned id, uint32_t first, uint32_t count)
{
    for (uint32_t block = first; block < first + count; block++)
        write_pattern(file, id, sectors(block), SECTOR_SIZE);
}

void check_blocks(struct file *file, unsigned id, uint32_t first, uint32_t count)
{
    for (uint32_t block = first; block < first + count; block++)
        check_pattern(file, id, sectors(block), SECTOR_SIZE);
}

void make_sized_file(const char *path, unsigned id, uint32_t size)
{
    int err = fs_create(ROOT, path, size);
    EXPECT(!err, "cannot create %s, of %u bytes: %s", path, size, strerror(-err));
    struct file *file = open_file(path);
    write_pattern(file, id, 0, size);
    file_close(file);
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
        FAIL("cannot %s %s: %s", flags & OPEN_CREATE ? "create" : "open", path, strerror(-err));
    return file;
}

void check_file(const char *path, unsigned id, uint32_t size)
{
    struct file *file = open_with(path, OPEN_READ);
    uint32_t found = stat_file(file).size;
    EXPECT(found == size, "%s has %u bytes, but should have %u", path, found, size);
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

int resolve(struct inode *at, const char *path)
{
    struct fs_stat stat;
    int err = fs_stat(at, path, true, &stat);
    return err ? err : (int)stat.number;
}

const char *long_name(unsigned number, unsigned length)
{
    static char name[NAME_LENGTH_MAX + 2];
    memset(name, 'n', length);
    memcpy(name, TEXT("%04u", number), 4);
    name[length] = '\0';
    return name;
}

unsigned number_in(const char *name)
{
    unsigned number = 0;
    for (unsigned i = 0; i < 4; i++)
        number = number * 10 + (unsigned)(name[i] - '0');
    return number;
}

struct file *open_cold(const char *path)
{
    test_remount();
    struct file *file = open_file(path);
    probe_reset();
    return file;
}

uint32_t grow_until_full(struct file *file)
{
    enum { LARGE = 32 * SECTOR_SIZE };
    uint8_t *bytes = memset(new_buffer(LARGE), 0x77, LARGE);
    uint32_t size = stat_file(file).size;
    int written = 0;
    /* A write that does not fit may store nothing, so the last of the space takes small ones. */
    for (uint32_t piece = LARGE; piece >= SECTOR_SIZE; piece /= 32) {
        CHECK_OK(fs_sync(test_volume)); /* Some designs give freed space back only now. */
        while ((written = file_write_at(file, bytes, piece, size)) > 0) {
            size += (uint32_t)written;
            EXPECT(size <= sectors(test_disk->sector_count), "a file holds more than its disk");
        }
    }
    platform_free(bytes);
    EXPECT(written == -ENOSPC,
           "a file should grow until the disk is full and then give ENOSPC, "
           "but at %u bytes a write gave %d (%s)",
           size, written, strerror(-written));
    CHECK_EQ(stat_file(file).size, size);
    return size / SECTOR_SIZE;
}

void remove_and_sync(const char *path)
{
    CHECK_OK(fs_remove(ROOT, path));
    CHECK_OK(fs_sync(test_volume));
}

uint32_t room_left(void)
{
    CHECK_OK(fs_sync(test_volume));
    struct file *file = new_file("/room");
    uint32_t blocks = grow_until_full(file);
    file_close(file);
    remove_and_sync("/room");
    return blocks;
}

void expect_no_leak(uint32_t before, const char *after)
{
    enum { TOLERANCE = 4 }; /* Where a file lies may change how many indexes it needs. */
    uint32_t now = room_left();
    EXPECT(now + TOLERANCE >= before,
           "space was lost: the disk had room for %u blocks, but has only %u after %s", before, now,
           after);
}

void require_cache(void)
{
    enum { ID = PROBE_IDS - 1, BLOCK = 3 };
    make_sized_file("/cached", ID, sectors(BLOCK + 1));
    struct file *file = open_file("/cached");
    probe_reset();
    for (unsigned i = 0; i < 5; i++)
        check_blocks(file, ID, BLOCK, 1);
    EXPECT(probe_block_moves(PROBE_READ, ID, BLOCK, 1) <= 1,
           "this test needs a cache, but reading one block again and again reads the disk again");
    file_close(file);
    CHECK_OK(fs_remove(ROOT, "/cached"));
}

bool be_patient(unsigned *naps)
{
    enum { NAP_MS = 10, NAPS_MAX = 400 };
    test_sleep_ms(NAP_MS);
    return ++*naps < NAPS_MAX;
}

static void (*errand)(unsigned);
static atomic_bool errand_is_done;

static void run_errand(unsigned argument)
{
    errand(argument);
    errand_is_done = true;
}

void expect_to_finish(void (*run)(unsigned), unsigned argument, const char *complaint)
{
    errand = run;
    errand_is_done = false;
    struct test_thread *thread = test_spawn(run_errand, argument);
    for (unsigned naps = 0; !errand_is_done;)
        EXPECT(be_patient(&naps), "%s", complaint);
    test_join(thread);
}

void make_tree(void)
{
    CHECK_OK(fs_mkdir(ROOT, "a"));
    CHECK_OK(fs_mkdir(ROOT, "a/b"));
    make_sized_file("a/b/f", 1, 100);
}

int race_result(const char *file, int line, const char *call, int result, int loser)
{
    if (result != 0 && result != loser)
        test_fail(file, line, "%s should succeed or lose a race with \"%s\", but gave %d (%s)",
                  call, strerror(-loser), result, strerror(-result));
    return result == 0;
}
