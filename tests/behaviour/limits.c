/* How much a design really keeps in memory.  A sector that a call needs, and does not read from the
   disk, was in memory.  So each figure here is a lower bound, whatever the design. */
#include "tests/behaviour/helpers.h"

static unsigned larger(unsigned a, unsigned b)
{
    return a > b ? a : b;
}

/* How many of the first COUNT blocks of pattern ID have not been moved since probe_reset(). */
static unsigned blocks_not_moved(enum probe_kind kind, unsigned id, unsigned count)
{
    unsigned unmoved = 0;
    for (uint32_t block = 0; block < count; block++)
        unmoved += probe_block_moves(kind, id, block, 1) == 0;
    return unmoved;
}

/* Reading to and fro suits every policy, since each pass begins where the last one ended. */
TEST(cache, keeps_no_more_data_than_fits, NO_DAEMONS)
{
    enum { BLOCKS = 8 * SLOTS };
    make_sized_file("a", 1, sectors(BLOCKS));
    struct file *file = open_cold("a");
    unsigned kept = 0;
    for (unsigned count = 2 * SLOTS; count <= BLOCKS; count *= 2)
        for (unsigned pass = 0; pass < (count < BLOCKS ? 4 : 2); pass++) {
            probe_reset();
            for (uint32_t i = 0; i < count; i++)
                check_blocks(file, 1, pass % 2 ? count - 1 - i : i, 1);
            kept = larger(kept, blocks_not_moved(PROBE_READ, 1, count));
        }
    write_blocks(file, 2, 0, BLOCKS);
    kept = larger(kept, blocks_not_moved(PROBE_WRITE, 2, BLOCKS));
    file_close(file);
    EXPECT_WITHIN_LIMIT(kept <= SLOTS, "at least %u blocks of data are in memory; the limit is %u",
                        kept, SLOTS);
    require_cache(); /* Keeping nothing at all earns no points. */
}

/* The names are random, so that no design can keep them in fewer bytes than they have. */
enum { NAME = 24, NAMES_PER_DIRECTORY = 32, NAMES = 26 * (SLOTS + 16), NAME_BITS = NAME * 15 / 2 };

static bool has_directories;

static const char *path_of(unsigned number)
{
    static char path[TEXT_SIZE];
    int length =
        has_directories ? snprintf(path, TEXT_SIZE, "%u/", number / NAMES_PER_DIRECTORY) : 0;
    for (uint32_t i = 0, state = number; i < NAME; i++)
        path[length++] = (char)('0' + test_random(&state, 256 - '0'));
    path[length] = '\0';
    return path;
}

/* Work that has no directories yet, or a small root, gets as many names as it takes. */
static unsigned make_names(void)
{
    has_directories = fs_mkdir(ROOT, "0") == 0;
    for (unsigned made = 0; made < NAMES; made++) {
        if (has_directories && made && made % NAMES_PER_DIRECTORY == 0)
            CHECK_OK(fs_mkdir(ROOT, TEXT("%u", made / NAMES_PER_DIRECTORY)));
        if (fs_create(ROOT, path_of(made), 0) != 0 || (!has_directories && made == 4 * SLOTS))
            return made;
        test_note_progress();
    }
    return NAMES;
}

TEST(cache, keeps_no_more_metadata_than_fits, NO_DAEMONS, .disk_sectors = 16 * 2048)
{
    enum { ALLOWANCE = 16 }; /* For the superblock, the maps and the open inodes. */
    unsigned names = make_names();
    test_remount();
    stat_path(path_of(0)); /* A design may put off some of its mounting until now. */
    probe_reset();
    for (unsigned number = 0; number < names; number++)
        stat_path(path_of(number));
    unsigned needed = larger(probe_distinct_reads(), names * NAME_BITS / 8 / SECTOR_SIZE);
    probe_reset();
    for (unsigned number = names; number-- > 0;)
        stat_path(path_of(number));
    int kept = (int)needed - (int)probe_distinct_reads();
    EXPECT_WITHIN_LIMIT(kept <= SLOTS + ALLOWANCE,
                        "at least %d sectors of inodes and directories are in memory; the limit is "
                        "%u",
                        kept, SLOTS);
    require_cache();
}
