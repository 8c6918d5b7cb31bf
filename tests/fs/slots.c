/* A race in the cache that only a test that knows the slots can arrange.  The others are in
   tests/behaviour/slow_disk.c. */

#include "tests/fs/helpers.h"

enum { BASE = 1000 };

static atomic_uint scan_position;

static void scan_openly(unsigned count)
{
    for (scan_position = BASE; scan_position < BASE + count; scan_position++)
        peek_misses(scan_position);
}

TEST(cache, sector_that_came_while_room_was_made_is_shared, IN_FIFO_ORDER, .threaded = true)
{
    make_file("shared", 1, sectors(4));
    struct file *shared = open_file("shared");
    start_cold();
    sector_t victim = sector_of(shared, 0);
    write_pattern(shared, 2, 0, SECTOR_SIZE);
    probe_stall(PROBE_WRITE, victim);
    struct test_thread *evictor = test_spawn(scan_openly, 3 * SLOTS);
    for (unsigned naps = 0; !probe_caught();)
        EXPECT(be_patient(&naps), "a dirty victim should be written back, but it never was");
    sector_t wanted = scan_position;
    EXPECT(peek_misses(wanted), "a sector counts as cached while room is still being made for it");
    probe_restore();
    test_join(evictor);
    EXPECT(probe_moves(PROBE_READ, wanted, 1) == 1,
           "a thread that made room should use the slot that another gave its sector meanwhile, "
           "but it read the sector again");
    file_close(shared);
}
