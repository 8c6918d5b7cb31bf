/* allocate.c: works one of the three file systems by commands, and counts what they cost.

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

enum { DISK_MODELS_MAX = 4, WORDS_MAX = 4, TRANSFER_MAX = 1 << 20, DISK_SECTORS_MIN = 512 };

static const char USAGE[] =
    "usage: allocate contiguous|linked|indexed|uncached SECTORS [DISK-MODEL...]\n"
    "SECTORS is 512 to 65536.  Each of up to 4 DISK-MODELs is " DISK_MODEL_SYNTAX ".\n"
    "Commands, one a line:\n"
    "  create NAME    write NAME OFFSET WORD    list    settle   (write back, and go cold)\n"
    "  delete NAME    read NAME OFFSET SIZE     free    remount\n"
    "  cost           commands, sectors and each disk model's nanoseconds since the last cost\n";

/* ---- A disk that keeps accounts. ---- */

static struct block_device metered;
static struct memory_disk disk; /* It does the work. */
static uint64_t commands, sectors;
static struct disk_model disk_models[DISK_MODELS_MAX];
static int disk_model_count;

static void account(bool write, sector_t first, unsigned count)
{
    commands++;
    sectors += count;
    for (int i = 0; i < disk_model_count; i++)
        disk_model_serve(&disk_models[i], write, first, count);
}

static void clear_accounts(void)
{
    commands = sectors = 0;
    for (int i = 0; i < disk_model_count; i++)
        disk_models[i].total = (struct disk_cost){0};
}

static int metered_read(struct block_device *unused, sector_t first, unsigned count,
                        void *const buffers[])
{
    account(false, first, count);
    return disk.block.ops->read(&disk.block, first, count, buffers);
}

static int metered_write(struct block_device *unused, sector_t first, unsigned count,
                         void *const buffers[])
{
    account(true, first, count);
    return disk.block.ops->write(&disk.block, first, count, buffers);
}

/* ---- Commands.  Each returns 0 or a negative error, and adds its results to REPLY. ---- */

static store_mounter *mount;
static const struct store *store;
static FILE *reply;

/* After a short write, the rest is tried again to learn the reason. */
static int run_write(char **words)
{
    uint32_t offset, size = strnlen(words[3], TRANSFER_MAX + 1);
    int count = size > TRANSFER_MAX ? -E2BIG : number_parse(words[2], 0, INT32_MAX, &offset);
    for (uint32_t done = 0; count >= 0 && done < size; done += count)
        count = store->write(words[1], offset + done, words[3] + done, size - done);
    return count < 0 ? count : 0;
}

static int run_read(char **words)
{
    static char data[TRANSFER_MAX];
    uint32_t offset, size;
    int err = number_parse(words[2], 0, INT32_MAX, &offset);
    if (!err)
        err = number_parse(words[3], 0, TRANSFER_MAX, &size);
    int count = err ? err : store->read(words[1], offset, data, size);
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

static void mount_or_exit(bool format)
{
    int err = mount(&metered, format, &store);
    if (err) {
        fprintf(stderr, "allocate: cannot mount: %s\n", strerror(-err));
        exit(1);
    }
}

static int run_remount(void)
{
    int err = store->unmount();
    mount_or_exit(false);
    return err;
}

static int run_cost(void)
{
    fprintf(reply, " %" PRIu64 " %" PRIu64, commands, sectors);
    for (int i = 0; i < disk_model_count; i++)
        fprintf(reply, " %" PRIu64, disk_cost_sum(disk_models[i].total));
    clear_accounts();
    return 0;
}

static int dispatch(char **words, int count)
{
    if (strcmp(words[0], "create") == 0)
        return count == 2 ? store->create(words[1]) : -EINVAL;
    if (strcmp(words[0], "delete") == 0)
        return count == 2 ? store->remove(words[1]) : -EINVAL;
    if (strcmp(words[0], "write") == 0)
        return count == 4 ? run_write(words) : -EINVAL;
    if (strcmp(words[0], "read") == 0)
        return count == 4 ? run_read(words) : -EINVAL;
    if (strcmp(words[0], "list") == 0)
        return count == 1 ? store->list(show_file) : -EINVAL;
    if (strcmp(words[0], "settle") == 0)
        return count == 1 ? store->settle() : -EINVAL;
    if (strcmp(words[0], "remount") == 0)
        return count == 1 ? run_remount() : -EINVAL;
    if (strcmp(words[0], "cost") == 0)
        return count == 1 ? run_cost() : -EINVAL;
    if (strcmp(words[0], "free") != 0)
        return -ENOSYS;
    fprintf(reply, " %d", store->free_sectors());
    return count == 1 ? 0 : -EINVAL;
}

static void answer(char *line)
{
    char *words[WORDS_MAX + 1], *results = NULL;
    int count = 0;
    for (char *word = strtok(line, " \n"); word && count <= WORDS_MAX; word = strtok(NULL, " \n"))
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
    if (argc < 3 || argc > 3 + DISK_MODELS_MAX)
        return false;
    mount = strcmp(argv[1], "contiguous") == 0 ? contiguous_mount
            : strcmp(argv[1], "linked") == 0   ? linked_mount
            : strcmp(argv[1], "indexed") == 0  ? indexed_mount
            : strcmp(argv[1], "uncached") == 0 ? uncached_mount
                                               : NULL;
    for (int i = 3; i < argc; i++)
        if (disk_model_init(&disk_models[disk_model_count++], argv[i]) < 0)
            return false;
    return mount &&
           number_parse(argv[2], DISK_SECTORS_MIN, FLAT_SECTORS_MAX, &metered.sector_count) == 0;
}

int main(int argc, char **argv)
{
    if (!take_arguments(argc, argv)) {
        fputs(USAGE, stderr);
        return 2;
    }
    static uint8_t bytes[FLAT_SECTORS_MAX][SECTOR_SIZE];
    memory_disk_init(&disk, bytes, metered.sector_count);
    metered.ops = &(struct block_ops){metered_read, metered_write, disk.block.ops->flush};
    host_fix_time(1); /* Else the counts would depend on when a file's time stamp changes. */
    mount_or_exit(true);
    clear_accounts();

    char *line = NULL;
    for (size_t room = 0; getline(&line, &room, stdin) >= 0;)
        answer(line);
    free(line);
    return store->unmount() ? 1 : 0;
}
