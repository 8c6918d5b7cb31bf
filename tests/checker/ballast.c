/* ballast.c: the checker's own files.  They take up all of the disk but a little, and their blocks
   push others out of the cache.  Every block of them has the same bytes, and none is zero. */
#include "tests/behaviour/course.h"
#include "tests/checker/trial.h"

#define SWEPT BALLAST          /* It is larger than the cache. */
#define FILLER BALLAST "-fill" /* It is empty until a program fills the disk. */
#define SPARE BALLAST "-spare" /* It holds some blocks while the disk is filled. */

enum {
    SWEPT_BLOCKS = COURSE_CACHE_SECTORS + COURSE_CACHE_SECTORS / 4,
    BLOCKS_AT_ONCE = 8,
    NAME_SIZE = 32,
    SPARE_NAMES = 24,
    NAMES_COUNTED = 40,
    NAMES_IN_A_CROWD = 32,
};

static const uint8_t *pattern(void)
{
    static uint8_t bytes[BLOCKS_AT_ONCE * SECTOR_SIZE];
    for (size_t i = bytes[0] ? sizeof bytes : 0; i < sizeof bytes; i++)
        bytes[i] = (uint8_t)(0x81 + i % SECTOR_SIZE * 7 % 61);
    return bytes;
}

static struct file *open_file(struct volume *volume, const char *name, unsigned more_flags)
{
    struct file *file;
    MUST(file_open(fs_root(volume), name, OPEN_READ | OPEN_WRITE | more_flags, &file));
    return file;
}

static uint32_t blocks_of(struct file *file)
{
    struct fs_stat stat;
    MUST(inode_stat(file_inode(file), &stat));
    return stat.size / SECTOR_SIZE;
}

/* Returns false if there is no room for all of them. */
static bool write_blocks(struct file *file, uint32_t first, unsigned count)
{
    int result = file_write_at(file, pattern(), count * SECTOR_SIZE, (uint64_t)first * SECTOR_SIZE);
    if (result == -ENOSPC || result == -EFBIG)
        return false;
    return trial_must(result, "write") == (int)count * SECTOR_SIZE;
}

/* A design may hold on to freed space until the next sync, so a refusal is believed only then. */
static uint32_t grow_until_full(struct volume *volume, struct file *file, uint32_t disk_sectors)
{
    uint32_t blocks = blocks_of(file);
    for (unsigned at_once = BLOCKS_AT_ONCE; at_once > 0; at_once /= BLOCKS_AT_ONCE) {
        MUST(fs_sync(volume));
        for (blocks = blocks_of(file); write_blocks(file, blocks, at_once); blocks += at_once)
            if (blocks > disk_sectors)
                trial_fail("2.6", "a file takes more blocks than the disk has");
    }
    return blocks;
}

static void remove_and_sync(struct volume *volume, const char *name)
{
    MUST(fs_remove(fs_root(volume), name));
    MUST(fs_sync(volume));
}

static void check_blocks(struct file *file, uint32_t count)
{
    uint8_t bytes[SECTOR_SIZE];
    for (uint64_t block = 0; block < count; block++)
        if (file_read_at(file, bytes, SECTOR_SIZE, block * SECTOR_SIZE) != SECTOR_SIZE ||
            memcmp(bytes, pattern(), SECTOR_SIZE) != 0)
            trial_fail("2.1", "a file of the checker's own has lost its bytes");
}

/* ---- Names ---- */

/* Makes or removes up to COUNT empty files in DIRECTORY.  Returns how many it made. */
static int change_names(struct volume *volume, const char *directory, int count, bool makes)
{
    for (int i = 0; i < count; i++) {
        char path[2 * NAME_SIZE];
        (void)snprintf(path, sizeof path, "%s/%d", directory, i);
        int err = makes ? fs_create(fs_root(volume), path, 0) : fs_remove(fs_root(volume), path);
        if (err == -ENOSPC && makes)
            return i;
        trial_must(err, makes ? "fs_create()" : "fs_remove()");
    }
    return count;
}

static void crowd(struct volume *volume)
{
    MUST(fs_mkdir(fs_root(volume), BALLAST "-names"));
    change_names(volume, BALLAST "-names", SPARE_NAMES, true);
    MUST(fs_mkdir(fs_root(volume), BALLAST "-crowd"));
    for (unsigned i = 0; i < SECTOR_SIZE; i++) {
        char name[NAME_SIZE];
        (void)snprintf(name, sizeof name, BALLAST "-crowd/%u", i);
        if (fs_mkdir(fs_root(volume), name) != 0 ||
            change_names(volume, name, NAMES_IN_A_CROWD, true) < NAMES_IN_A_CROWD)
            break;
    }
}

/* The root gets room for the names that programs use most, so that its growth is seldom taken for
   a leak. */
static void warm_up_root(struct volume *volume)
{
    static const char *const names[] = {"a", "b", "c", "d", "e", "h", "m", "n"};
    for (unsigned i = 0; i < COUNT_OF(names); i++)
        MUST(fs_create(fs_root(volume), names[i], 0));
    for (unsigned i = 0; i < COUNT_OF(names); i++)
        MUST(fs_remove(fs_root(volume), names[i]));
}

/* ---- A scene ---- */

static struct file *open_numbered(struct volume *volume, unsigned number)
{
    char name[NAME_SIZE];
    (void)snprintf(name, sizeof name, BALLAST "-%u", number);
    return open_file(volume, name, OPEN_CREATE);
}

/* A course's largest file may be smaller than the disk. */
static unsigned files_to_fill(struct scene scene)
{
    return 1 + scene.sectors / (COURSE_LARGEST_FILE / SECTOR_SIZE);
}

/* Half of the spare blocks lie early on the disk, and half as late as a design will put them. */
static void take_all_but_spare(struct volume *volume, struct scene scene)
{
    struct file *spare = open_file(volume, SPARE, OPEN_CREATE), *first = open_numbered(volume, 0);
    for (unsigned i = 1; i < files_to_fill(scene); i++)
        file_close(open_numbered(volume, i));
    uint32_t early = scene.layout == LAYOUT_SCATTERED ? scene.spare : scene.spare / 2;
    for (uint32_t block = 0; block < scene.spare; block++) {
        uint32_t bulk = block == early && scene.layout == LAYOUT_SNUG ? scene.sectors / 2 : 0;
        for (uint32_t end = blocks_of(first), i = 0; i < bulk; i++)
            write_blocks(first, end + i, 1);
        if (!write_blocks(spare, block, 1))
            trial_fail("2.4", "a file cannot grow, though much of the disk is free");
        if (scene.layout == LAYOUT_SCATTERED)
            write_blocks(first, block, 1);
    }
    file_close(first);
    file_close(spare);
    if (scene.layout == LAYOUT_CROWDED)
        crowd(volume);
    for (unsigned i = 0; i < files_to_fill(scene); i++) {
        struct file *file = open_numbered(volume, i);
        grow_until_full(volume, file, scene.sectors);
        file_close(file);
    }
    if (scene.layout == LAYOUT_CROWDED)
        change_names(volume, BALLAST "-names", SPARE_NAMES, false);
    remove_and_sync(volume, SPARE);
}

void ballast_load(struct volume *volume, struct scene scene)
{
    MUST(fs_create(fs_root(volume), FILLER, 0));
    MUST(fs_create(fs_root(volume), SWEPT, SWEPT_BLOCKS * SECTOR_SIZE));
    ballast_sweep_cache(volume, true, 1);
    warm_up_root(volume);
    if (scene.layout != LAYOUT_ROOMY)
        take_all_but_spare(volume, scene);
}

/* ---- During and after a program ---- */

void ballast_sweep_cache(struct volume *volume, bool dirties, unsigned rounds)
{
    struct file *file = open_file(volume, SWEPT, 0);
    for (unsigned round = 0; round < rounds; round++) {
        for (uint32_t block = 0; dirties && block < SWEPT_BLOCKS; block++)
            write_blocks(file, block, 1);
        check_blocks(file, dirties ? 0 : SWEPT_BLOCKS);
    }
    file_close(file);
}

/* It leaves a roomy disk nearly as it is, since filling that would take too long. */
void ballast_fill_disk(struct volume *volume, uint32_t spare)
{
    enum { BLOCKS_ON_A_ROOMY_DISK = 3 * BLOCKS_AT_ONCE };
    struct file *filler = open_file(volume, FILLER, 0), *kept = NULL;
    if (trial_state.scene.layout == LAYOUT_ROOMY) {
        for (uint32_t block = 0; block < BLOCKS_ON_A_ROOMY_DISK; block += BLOCKS_AT_ONCE)
            write_blocks(filler, block, BLOCKS_AT_ONCE);
    } else {
        if (spare && file_open(fs_root(volume), SPARE, OPEN_WRITE | OPEN_CREATE, &kept) == 0)
            for (uint32_t block = 0; block < spare - 1; block++) /* Its inode may take one. */
                write_blocks(kept, block, 1);
        grow_until_full(volume, filler, trial_state.scene.sectors);
    }
    file_close(filler);
    file_close(kept);
    if (kept)
        MUST(fs_remove(fs_root(volume), SPARE));
    MUST(fs_sync(volume));
}

struct room ballast_measure_room(struct volume *volume, struct scene scene)
{
    struct room room = {0};
    int err = fs_remove(fs_root(volume), SPARE); /* A cut may have left it. */
    trial_must(err == -ENOENT ? 0 : err, "fs_remove()");
    struct file *filler = open_file(volume, FILLER, 0);
    room.blocks = (int)grow_until_full(volume, filler, scene.sectors);
    file_close(filler);
    remove_and_sync(volume, FILLER);
    MUST(fs_create(fs_root(volume), FILLER, 0));
    if (scene.layout == LAYOUT_CROWDED) {
        room.names = change_names(volume, BALLAST "-names", NAMES_COUNTED, true);
        change_names(volume, BALLAST "-names", room.names, false);
    }
    return room;
}

void ballast_check_filler(struct volume *volume)
{
    struct file *filler = open_file(volume, FILLER, 0);
    check_blocks(filler, blocks_of(filler));
    file_close(filler);
}

void ballast_check(struct volume *volume)
{
    ballast_sweep_cache(volume, false, 1);
    for (unsigned i = 0; i < files_to_fill(trial_state.scene); i++) {
        struct file *file = open_numbered(volume, i);
        check_blocks(file, blocks_of(file));
        file_close(file);
    }
}
