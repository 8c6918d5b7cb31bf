/* How much memory a design holds in the kernel: static data, the heap, and its threads' stacks. */
#include "tests/behaviour/helpers.h"
#include "tests/framework/venue.h"

/* boot/kernel.ld puts these around what the files in filesys/ define. */
extern char filesys_data_start[], filesys_data_end[], filesys_bss_start[], filesys_bss_end[];

static atomic_size_t peak;

static void measure(void)
{
    size_t now = venue_memory_in_use();
    if (now > peak)
        peak = now;
    test_note_progress();
}

/* A call that borrows memory only for a while most likely uses the disk meanwhile. */
static void measure_at_command(const struct probe_command *command)
{
    measure();
}

/* Other tests check the results.  This one goes on, so that it can measure unfinished work too. */
static void make_and_read(const char *path, uint32_t size)
{
    static uint8_t bytes[16 * KIB];
    struct file *file;
    if (fs_create(ROOT, path, size) != 0 || file_open(ROOT, path, OPEN_READ | OPEN_WRITE, &file))
        return;
    memset(bytes, 'm', sizeof bytes);
    size_t piece = size < sizeof bytes ? size : sizeof bytes;
    for (uint32_t at = 0; at < size && file_write_at(file, bytes, piece, at) > 0; at += piece)
        measure();
    for (uint32_t at = 0; file_read_at(file, bytes, piece, at) > 0; at += piece)
        measure();
    file_close(file);
}

TEST(cache, memory_stays_within_the_limit, .bare = true, .exact = true, .memory_mib = 16,
     .disk_sectors = 16 * 2048)
{
    probe_listener = measure_at_command;
    size_t before = venue_memory_in_use();

    test_mount();
    make_and_read("large", COURSE_MEMORY + 256 * KIB);
    for (unsigned i = 0; i < 100; i++)
        make_and_read(TEXT("%u", i), 600);
    test_remount();
    measure();
    test_unmount();

    unsigned fixed = filesys_data_end - filesys_data_start + (filesys_bss_end - filesys_bss_start);
    unsigned allocated = peak - before;
    printf("%u KiB are static, and %u KiB allocated.\n", fixed / KIB, allocated / KIB);
    EXPECT_WITHIN_LIMIT(fixed + allocated <= COURSE_MEMORY,
                        "%u KiB of memory are in use, %u of them static; the limit is %u KiB",
                        (fixed + allocated + KIB - 1) / KIB, fixed / KIB, COURSE_MEMORY / KIB);
    test_mount();
    require_cache(); /* Keeping nothing at all earns no points. */
    test_unmount();
}
