/* The commands that look under the file system: cache, iostat and hexdump. */

#include "devices/disk/disk.h"
#include "filesys/fs.h"
#include "kernel/shell/command.h"
#include "kernel/system/mount.h"
#include "lib/number.h"

enum { SLOTS_PER_ROW = 4, BYTES_PER_ROW = 16 };

static void print_slot(unsigned index, const struct fs_slot_info *slot)
{
    shell_printf("%s%3u:", slot->under_hand ? ">" : " ", index);
    if (slot->valid)
        shell_printf("%7u %u %c%c%c%c", slot->sector, slot->merit, slot->dirty ? 'D' : '.',
                     slot->pinned ? 'P' : '.', slot->held ? 'H' : '.',
                     slot->prefetched ? 'A' : '.');
    else
        shell_printf("%7s%7s", "-", "");
    shell_printf(index % SLOTS_PER_ROW == SLOTS_PER_ROW - 1 ? "\n" : " ");
}

static int command_cache(int argc, char **argv)
{
    if (shell_take_option(&argc, argv, "drop"))
        return fs_drop_cache(root_volume);
    if (argc > 1)
        return SHELL_USAGE;
    struct fs_slot_info slot;
    if (!fs_slot_info(root_volume, 0, &slot))
        return shell_complain("no slot is known, until your cache calls fs_note()");
    shell_printf("SLOT: SECTOR CHANCES FLAGS.  > is the clock hand.\n"
                 "Flags: Dirty, Pinned until a commit, Held by a thread, read Ahead and unused.\n");
    unsigned index = 0;
    for (; fs_slot_info(root_volume, index, &slot); index++)
        print_slot(index, &slot);
    if (index % SLOTS_PER_ROW != 0)
        shell_printf("\n");
    return 0;
}
SHELL_FILE_COMMAND("cache", "[drop]", "show the slots and the clock hand, or empty them",
                   command_cache);

static int command_iostat(int argc, char **argv)
{
    struct fs_counters cache = fs_counters(root_volume);
    uint64_t accesses = (uint64_t)cache.hits + cache.misses;
    shell_printf("cache       %u hits, %u misses (%llu%% hits), %u evictions, %u write-backs\n",
                 cache.hits, cache.misses, accesses ? 100ull * cache.hits / accesses : 0,
                 cache.evictions, cache.write_backs);
    shell_printf("read-ahead  %u issued, %u used\n", cache.read_ahead_issued,
                 cache.read_ahead_used);
    shell_printf("journal     %u commits\n", cache.commits);

    struct disk_counters disk = disk_counters(disk_get(0));
    shell_printf("disk        %llu reads of %llu sectors, %llu writes of %llu sectors\n",
                 disk.reads, disk.sectors_read, disk.writes, disk.sectors_written);
    shell_printf("            %llu flushes, %llu merged requests, %llu errors\n", disk.flushes,
                 disk.merges, disk.errors);
    return 0;
}
SHELL_FILE_COMMAND("iostat", "", "show the cache's and the disk's counters", command_iostat);

static void print_row(unsigned offset, const uint8_t *bytes)
{
    shell_printf("%03x ", offset);
    for (int i = 0; i < BYTES_PER_ROW; i++)
        shell_printf("%s%02x", i % 8 == 0 ? "  " : " ", bytes[i]);
    shell_printf("  |");
    for (int i = 0; i < BYTES_PER_ROW; i++)
        shell_printf("%c", bytes[i] >= ' ' && bytes[i] <= '~' ? bytes[i] : '.');
    shell_printf("|\n");
}

static int command_hexdump(int argc, char **argv)
{
    sector_t sector, last = disk_get(0)->block.sector_count - 1;
    if (fs_usage(root_volume).total_sectors) /* A volume may be smaller than its disk. */
        last = fs_usage(root_volume).total_sectors - 1;
    if (number_parse(argv[1], 0, last, &sector))
        return shell_complain("%s is not a sector: they run from 0 to %u", argv[1], last);
    _Alignas(4) uint8_t bytes[SECTOR_SIZE];
    int err = fs_peek_sector(root_volume, sector, bytes);
    for (unsigned offset = 0; !err && offset < SECTOR_SIZE; offset += BYTES_PER_ROW)
        print_row(offset, bytes + offset);
    return err;
}
SHELL_FILE_COMMAND("hexdump", "SECTOR", "show a sector, as the cache has it", command_hexdump);
