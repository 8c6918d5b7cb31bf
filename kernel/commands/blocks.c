/* The command `blocks`: the sectors of a file's pointer tree, or of a directory's B+ tree.
   It reads raw sectors, so it trusts nothing in them. */

#include "filesys/fs.h"
#include "kernel/shell/command.h"
#include "kernel/system/mount.h"

#include <string.h>

static void print_run(int indent, uint32_t block, sector_t sector, unsigned count)
{
    if (count == 1)
        shell_printf("%*sblock %u: sector %u\n", indent, "", block, sector);
    else
        shell_printf("%*sblocks %u-%u: sectors %u-%u\n", indent, "", block, block + count - 1,
                     sector, sector + count - 1);
}

/* Prints pointers to data, adjacent sectors on one line.  The first is to block FIRST. */
static void print_data(int indent, uint32_t first, const sector_t *pointers, unsigned count)
{
    for (unsigned start = 0, end; start < count; start = end) {
        end = start + 1;
        if (pointers[start] == NO_SECTOR)
            continue;
        while (end < count && pointers[end] == pointers[end - 1] + 1)
            end++;
        print_run(indent, first + start, pointers[start], end - start);
    }
}

/* Prints the index at SECTOR, which is DEPTH levels above block FIRST. */
static int print_index(int indent, uint32_t first, sector_t sector, int depth)
{
    static const char *const names[] = {"indirect", "doubly indirect", "triply indirect"};
    static const uint32_t spans[] = {1, POINTERS_PER_INDEX,
                                     POINTERS_PER_INDEX * POINTERS_PER_INDEX};
    if (sector == NO_SECTOR)
        return 0;
    shell_printf("%*s%s: sector %u\n", indent, "", names[depth - 1], sector);
    struct disk_index index;
    int err = fs_peek_sector(root_volume, sector, &index);
    if (!err && depth == 1)
        print_data(indent + 2, first, index.pointers, POINTERS_PER_INDEX);
    if (depth == 1)
        return err;
    for (unsigned i = 0; !err && i < POINTERS_PER_INDEX; i++)
        err = print_index(indent + 2, first + i * spans[depth - 1], index.pointers[i], depth - 1);
    return err;
}

static int print_pointer_tree(const sector_t pointers[INODE_POINTERS])
{
    print_data(2, 0, pointers, DIRECT_POINTERS);
    int err = 0;
    for (unsigned i = 0; !err && i < SINGLE_POINTERS; i++)
        err = print_index(2, DIRECT_END + i * POINTERS_PER_INDEX, pointers[DIRECT_POINTERS + i], 1);
    if (!err)
        err = print_index(2, SINGLE_END, pointers[DOUBLE_POINTER], 2);
    return err ? err : print_index(2, DOUBLE_END, pointers[TRIPLE_POINTER], 3);
}

/* Prints the nodes below the one with HEADER and RECORDS, which has ROOM bytes for records. */
static int print_nodes(int indent, struct disk_node_header header, const uint8_t *records,
                       size_t room)
{
    if (header.level > DIR_LEVEL_MAX || header.used > room)
        return -ECORRUPT;
    if (header.level == 0) /* A leaf has names, not nodes. */
        return 0;
    struct disk_record record;
    for (size_t at = 0; at + sizeof record <= header.used; at += sizeof record) {
        memcpy(&record, records + at, sizeof record);
        struct disk_node node;
        int err = fs_peek_sector(root_volume, record.sector, &node);
        if (err || node.header.level != header.level - 1)
            return err ? err : -ECORRUPT;
        shell_printf("%*skeys from %08x: sector %u, %u bytes used\n", indent, "", record.key,
                     record.sector, node.header.used);
        err = print_nodes(indent + 2, node.header, node.records, sizeof node.records);
        if (err)
            return err;
    }
    return 0;
}

static int print_blocks(const char *path)
{
    struct fs_stat stat;
    struct disk_inode inode;
    int err = fs_stat(shell_directory(), path, true, &stat);
    if (!err)
        err = fs_peek_sector(root_volume, stat.number, &inode);
    if (err)
        return err;
    bool is_directory = stat.type == TYPE_DIRECTORY;
    shell_printf("inode: sector %u, %u %s, %u more sectors\n", stat.number, stat.size,
                 is_directory ? "names" : "bytes", stat.sectors);
    if (is_directory)
        return print_nodes(2, inode.root.header, inode.root.records, sizeof inode.root.records);
    return print_pointer_tree(inode.pointers);
}

static int command_blocks(int argc, char **argv)
{
    return shell_for_each(argc, argv, print_blocks);
}
SHELL_FILE_COMMAND("blocks", "FILE", "show a file's pointer tree", command_blocks);
