/* allocate.c: works one of the three file systems by commands, and counts what they cost.

       $ printf 'create a\nwrite a 0 hello\nread a 1 3\ncost\n' | build/lab/allocate linked 2048 hdd

   The disk is in memory, and starts freshly formatted.  Each command is answered by one line:
   "ok" and any results, or "error" and the reason. */
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "kernel/trace/disk_model.h"
#include "lib/number.h"
#include "utils/disk/host/host.h"
#include "utils/disk/host/memory_disk.h"
#include "utils/run/experiments/native/flat.h"
#include "utils/run/experiments/native/words.h"

enum { MODELS_MAX = 4, WORDS_MAX = 4, TRANSFER_MAX = 1 << 20, DISK_SECTORS_MIN = 512 };

static const char USAGE[] =
    "usage: allocate contiguous|linked|indexed|uncached SECTORS [MODEL...]\n"
    "SECTORS is 512 to 65536.  Each of up to 4 MODELs is " DISK_MODEL_SYNTAX ".\n"
    "Commands, one a line:\n"
    "  create NAME    write NAME OFFSET WORD    list    settle   (write back, and go cold)\n"
    "  delete NAME    read NAME OFFSET SIZE     free    remount\n"
    "  cost           commands, sectors and each model's nanoseconds since the last cost\n";

/* ---- A disk that keeps accounts. ---- */

static struct meter {
    struct block_device block;
    struct block_device *disk;
    uint64_t commands, sectors;
    struct disk_model models[MODELS_MAX];
    int model_count;
} meter;

static void account(bool write, sector_t first, unsigned count)
{
    meter.commands++;
    meter.sectors += count;
    for (int i = 0; i < meter.model_count; i++)
        disk_model_serve(&meter.models[i], write, first, count);
}

static void clear_accounts(void)
{
    meter.commands = meter.sectors = 0;
    for (int i = 0; i < meter.model_count; i++)
        meter.models[i].total = (struct disk_cost){0};
}

static int meter_read(struct block_device *block, sector_t first, unsigned count,
                      void *const buffers[])
{
    struct block_device *disk = ((struct meter *)block)->disk;
    account(false, first, count);
    return disk->ops->read(disk, first, count, buffers);
}

static int meter_write(struct block_device *block, sector_t first, unsigned count,
                       void *const buffers[])
{
    struct block_device *disk = ((struct meter *)block)->disk;
    account(true, first, count);
    return disk->ops->write(disk, first, count, buffers);
}

static int meter_flush(struct block_device *block)
{
    struct block_device *disk = ((struct meter *)block)->disk;
    return disk->ops->flush(disk);
}

/* ---- Commands.  Each returns 0 or a negative error, and adds its results to REPLY. ---- */

static store_mounter *mount;
static struct store *store;
static FILE *reply;

static int run_create(char **words)
{
    return store->ops->create(store, words[1]);
}

static int run_delete(char **words)
{
    return store->ops->remove(store, words[1]);
}

/* After a short write, the rest is tried again to learn the reason. */
static int run_write(char **words)
{
    uint32_t offset, size = strnlen(words[3], TRANSFER_MAX + 1);
    int count = size > TRANSFER_MAX ? -E2BIG : number_parse(words[2], 0, INT32_MAX, &offset);
    for (uint32_t done = 0; count >= 0 && done < size; done += count)
        count = store->ops->write(store, words[1], offset + done, words[3] + done, size - done);
    return count < 0 ? count : 0;
}

static int run_read(char **words)
{
    static char data[TRANSFER_MAX];
    uint32_t offset, size;
    int err = number_parse(words[2], 0, INT32_MAX, &offset);
    if (!err)
        err = number_parse(words[3], 0, TRANSFER_MAX, &size);
    int count = err ? err : store->ops->read(store, words[1], offset, data, size);
    if (count > 0) {
        fputc(' ', reply);
        fwrite(data, 1, count, reply);
    }
    return count < 0 ? count : 0;
}

static void show_file(const char *name, uint32_t size)
{
    fprintf(reply, " %s %u", name, size);
}

static int run_list(char **words)
{
    (void)words;
    return store->ops->list(store, show_file);
}

static int run_free(char **words)
{
    (void)words;
    fprintf(reply, " %d", store->ops->free_sectors(store));
    return 0;
}

static int run_settle(char **words)
{
    (void)words;
    return store->ops->settle(store);
}

static void mount_or_exit(bool format)
{
    int err = mount(&meter.block, format, &store);
    if (err) {
        fprintf(stderr, "allocate: cannot mount: %s\n", strerror(-err));
        exit(1);
    }
}

static int run_remount(char **words)
{
    (void)words;
    int err = store->ops->unmount(store);
    mount_or_exit(false);
    return err;
}

static int run_cost(char **words)
{
    (void)words;
    fprintf(reply, " %" PRIu64 " %" PRIu64, meter.commands, meter.sectors);
    for (int i = 0; i < meter.model_count; i++)
        fprintf(reply, " %" PRIu64, disk_cost_sum(meter.models[i].total));
    clear_accounts();
    return 0;
}

static int dispatch(char **words, int count)
{
    static const struct {
        const char *name;
        int words;
        int (*run)(char **words);
    } commands[] = {
        {"create", 2, run_create}, {"delete", 2, run_delete},   {"write", 4, run_write},
        {"read", 4, run_read},     {"list", 1, run_list},       {"free", 1, run_free},
        {"settle", 1, run_settle}, {"remount", 1, run_remount}, {"cost", 1, run_cost},
    };
    for (size_t i = 0; i < sizeof commands / sizeof *commands; i++)
        if (strcmp(words[0], commands[i].name) == 0)
            return count == commands[i].words ? commands[i].run(words) : -EINVAL;
    return -ENOSYS;
}

static void answer(char *line)
{
    char *words[WORDS_MAX + 1], *results = NULL;
    int count = 0;
    for (char *word = first_word(line); word && count <= WORDS_MAX; word = next_word())
        words[count++] = word;
    if (count == 0)
        return;
    size_t length = 0;
    reply = open_memstream(&results, &length);
    int err = reply ? dispatch(words, count) : -ENOMEM;
    if (reply)
        fclose(reply);
    if (err) {
        printf("error %s", strerror(-err));
    } else {
        fputs("ok", stdout);
        fwrite(results, 1, length, stdout);
    }
    putchar('\n');
    fflush(stdout);
    free(results);
}

static bool take_arguments(int argc, char **argv)
{
    if (argc < 3 || argc > 3 + MODELS_MAX)
        return false;
    mount = strcmp(argv[1], "contiguous") == 0 ? contiguous_mount
            : strcmp(argv[1], "linked") == 0   ? linked_mount
            : strcmp(argv[1], "indexed") == 0  ? indexed_mount
            : strcmp(argv[1], "uncached") == 0 ? uncached_mount
                                               : NULL;
    for (int i = 3; i < argc; i++)
        if (disk_model_init(&meter.models[meter.model_count++], argv[i]) < 0)
            return false;
    return mount && number_parse(argv[2], DISK_SECTORS_MIN, FLAT_SECTORS_MAX,
                                 &meter.block.sector_count) == 0;
}

int main(int argc, char **argv)
{
    static const struct block_ops meter_ops = {meter_read, meter_write, meter_flush};
    if (!take_arguments(argc, argv)) {
        fputs(USAGE, stderr);
        return 2;
    }
    struct memory_disk *disk = memory_disk_create(meter.block.sector_count);
    if (!disk) {
        perror("allocate");
        return 1;
    }
    meter.block.ops = &meter_ops;
    meter.disk = &disk->block;
    host_fix_time(1); /* Else the counts would depend on when a file's time stamp changes. */
    mount_or_exit(true);
    clear_accounts();

    for (char *line; (line = read_line());)
        answer(line);
    int err = store->ops->unmount(store);
    memory_disk_destroy(disk);
    return err ? 1 : 0;
}
