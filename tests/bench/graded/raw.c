/* raw.c: the test kernel's command that reads the disk with no file system and no queue. */
#include "devices/disk/disk.h"
#include "devices/disk/ide.h"
#include "kernel/shell/command.h"
#include "lib/number.h"

enum { TOTAL_SECTORS = 8192, RUN_MAX = 64 };

static int read_raw(int argc, char **argv)
{
    static _Alignas(SECTOR_SIZE) uint8_t memory[RUN_MAX][SECTOR_SIZE];
    void *buffers[RUN_MAX];
    uint32_t count;
    if (!disk_get(0) || number_parse(argv[1], 1, RUN_MAX, &count))
        return SHELL_USAGE;
    for (unsigned i = 0; i < count; i++)
        buffers[i] = memory[i];

    int err = 0;
    printf("workload: begin\n");
    for (sector_t first = 0; first < TOTAL_SECTORS && !err; first += count) {
        struct disk_request request = {DISK_READ, first, count, .buffers = buffers};
        struct disk_command command = {DISK_READ, first, count, LIST_INITIALIZER(command.requests)};
        list_push_back(&command.requests, &request.link);
        err = ide_run(disk_get(0)->drive, &command);
    }
    if (!err)
        printf("workload: done\n");
    return err;
}
SHELL_COMMAND("raw", "SECTORS", "read 4 MiB, with 1 to 64 sectors in a command", read_raw);
