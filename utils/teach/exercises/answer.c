/* answer.c: runs the file system on an exercise, and prints what it did.  Only cli.py calls it.

       answer cache POLICY SLOTS SECTOR...   An "i" before a SECTOR makes it an inode.
       answer inode OFFSET
       answer journal KEPT CALL...           A CALL is "create NAME", "remove NAME" or "sync". */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "filesys/cache/cache.h"
#include "filesys/fs.h"
#include "utils/disk/host/memory_disk.h"

enum { DISK_SECTORS = 4096 };

/* DISK gets every write, and AFTER_CUT only those that the power cut keeps. */
static uint8_t disk_bytes[DISK_SECTORS][SECTOR_SIZE], cut_bytes[DISK_SECTORS][SECTOR_SIZE];
static struct memory_disk disk, after_cut;
static struct fs_options options;

static void check(int result)
{
    if (result < 0) {
        fprintf(stderr, "answer: %s\n", strerror(-result));
        exit(EXIT_FAILURE);
    }
}

static void print_event(void *cache, const struct cache_event *event)
{
    if (event->kind != EVENT_HIT && event->kind != EVENT_MISS)
        return;
    printf("%s %u %u", event->kind == EVENT_HIT ? "hit" : "miss", event->slot, event->hand);
    for (unsigned i = 0; i < options.cache_size; i++)
        printf(" %u", ((struct cache *)cache)->slots[i].merit);
    putchar('\n');
}

/* A volume's transactions need CACHE_SIZE_MIN slots, so the cache runs with no volume above it. */
static void run_cache(char **words)
{
    static struct cache cache;
    struct io io = {.block = &disk.block,
                    .geometry = geometry_plan(DISK_SECTORS, 1, FORMAT_VERSION)};
    const char *expected;
    check(fs_option_set(&options, "cache-policy", *words++, &expected));
    options.cache_size = (uint32_t)atoi(*words++);
    options.observer = print_event;
    options.observer_context = &cache;
    check(slots_init(&cache, &io, &options));
    for (struct slot *slot; *words; words++) {
        bool is_inode = **words == 'i';
        check(cache_get_blank(&cache, (sector_t)atoi(*words + is_inode),
                              is_inode ? KIND_INODE : KIND_DATA, &slot));
        cache_put(&cache, slot);
    }
}

/* Writes a file's only byte, and prints the one pointer of each table that is then not a hole. */
static void run_inode(const char *offset)
{
    struct volume *volume;
    struct file *file;
    struct fs_stat stat;
    check(fs_mount(&disk.block, &options, &volume));
    check(file_open(fs_root(volume), "f", OPEN_CREATE | OPEN_WRITE, &file));
    check(file_write_at(file, "x", 1, strtoull(offset, NULL, 10)));
    check(inode_stat(file_inode(file), &stat));
    for (sector_t table = stat.number, level = 0; level < stat.sectors; level++) {
        union sector_bytes bytes;
        check(fs_peek_sector(volume, table, &bytes));
        const sector_t *pointers = level ? bytes.index.pointers : bytes.inode.pointers;
        unsigned step = 0;
        while (!(table = pointers[step] % VOLUME_MAX_SECTORS))
            step++;
        printf("%u\n", step);
    }
}

static const char *kept; /* For each sector still to be written, '1' if the cut keeps it. */

static int log_write(struct block_device *block, sector_t first, unsigned count,
                     void *const buffers[])
{
    struct geometry geometry = geometry_plan(block->sector_count, 1, FORMAT_VERSION);
    for (sector_t sector = first; sector < first + count; sector++) {
        const void *bytes = buffers[sector - first];
        printf("    write sector %u, %s%s\n", sector,
               sector == SUPER_SECTOR            ? "the superblock"
               : sector < geometry.journal_start ? "the free map"
               : sector < geometry.data_start    ? "in the journal"
                                                 : "an inode or a directory's names",
               memcmp(disk_bytes[sector], bytes, SECTOR_SIZE) ? "" : " (the same bytes again)");
        memcpy(disk_bytes[sector], bytes, SECTOR_SIZE);
        if (*kept && *kept++ == '1')
            memcpy(cut_bytes[sector], bytes, SECTOR_SIZE);
    }
    return 0;
}

static int log_flush(struct block_device *block)
{
    return puts("    flush") < 0 ? -EIO : 0;
}

/* Prints the calls and the disk's commands, and then the names that a mount finds after the cut. */
static void run_journal(char **words)
{
    struct block_ops logging = {disk.block.ops->read, log_write, log_flush};
    struct volume *volume;
    memcpy(cut_bytes, disk_bytes, sizeof cut_bytes);
    disk.block.ops = &logging;
    kept = *words++;
    check(fs_mount(&disk.block, &options, &volume));
    for (; *words; words++) {
        const char *name = strchr(*words, ' ');
        puts(*words);
        check(!name            ? fs_sync(volume)
              : **words == 'c' ? fs_create(fs_root(volume), name + 1, 0)
                               : fs_remove(fs_root(volume), name + 1));
    }

    struct file *root;
    check(fs_mount(&after_cut.block, &options, &volume));
    check(file_open(fs_root(volume), "/", OPEN_READ, &root));
    printf("names");
    for (struct fs_entry entry; file_readdir(root, &entry) == 1;)
        printf(" %s", entry.name);
    putchar('\n');
}

int main(int argc, char **argv)
{
    check(argc < 3 ? -EINVAL : 0);
    memory_disk_init(&disk, disk_bytes, DISK_SECTORS);
    memory_disk_init(&after_cut, cut_bytes, DISK_SECTORS);
    check(fs_format(&disk.block, 1));
    options = fs_default_options();
    options.read_ahead = false;
    options.write_behind_ms = 0;
    if (strcmp(argv[1], "cache") == 0)
        run_cache(argv + 2);
    else if (strcmp(argv[1], "inode") == 0)
        run_inode(argv[2]);
    else
        run_journal(argv + 2);
    return 0;
}
