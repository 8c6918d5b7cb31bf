/* User programs, from tests/user/programs.  After each test, as after any, the kernel's memory must
   be as it was and the disk clean. */
#include "tests/behaviour/graded/programs.h"
#include "kernel/cpu/interrupt.h"
#include "kernel/memory/heap.h"
#include "kernel/process/process.h"
#include "tests/fs/helpers.h"

#define EXTENDED .programs = "tests/user/programs/extended"
#define FORKING .programs = "tests/user/programs/forking"
#define LIBRARY .programs = "tests/user/programs/library"
#define WILD .programs = "tests/user/programs/wild"

PROGRAM_TEST(open_flags, "extended flags", EXTENDED)
PROGRAM_TEST(links_and_renames, "extended names", EXTENDED)
PROGRAM_TEST(space_and_counters, "extended figures", EXTENDED)
PROGRAM_TEST(typed_file_keeps_its_values, "extended typed_values", EXTENDED)
PROGRAM_TEST(typed_file_shows_any_damage, "extended typed_damage", EXTENDED)
PROGRAM_TEST(fork_copies_memory, "forking memory", FORKING, .prints = "\nforking: exit(10)\n")
PROGRAM_TEST(fork_shares_positions, "forking files", FORKING)
PROGRAM_TEST(berkeley_numbering, "forking berkeley", FORKING, .options = "-calls=berkeley")
PROGRAM_TEST(old_berkeley_numbering, "forking old_berkeley", FORKING,
             .options = "-calls=berkeley-old")
PROGRAM_TEST(each_program_has_its_own_fpu, "forking floating_point", FORKING)
PROGRAM_TEST(heap_is_reused, "library heap", LIBRARY)
PROGRAM_TEST(full_heap_is_an_error, "library full_heap", LIBRARY)
PROGRAM_TEST(numbers_and_sorting, "library numbers", LIBRARY)
PROGRAM_TEST(string_functions, "library strings", LIBRARY)
PROGRAM_TEST(strange_flags_and_segments, "wild state 0", WILD)

static size_t count_threads(void)
{
    bool were_on = interrupts_disable();
    size_t count = list_length(&all_threads);
    interrupts_restore(were_on);
    return count;
}

TEST(user, abandoned_children_are_freed, CLASSIC)
{
    size_t threads = count_threads();
    CHECK_EQ(status_of("classic abandon"), 0);
    WAIT_UNTIL(count_threads() == threads);
}

TEST(user, nesting_ends_when_memory_does, CLASSIC)
{
    CHECK_EQ(status_of("classic nest 15"), 15);
    int depth = status_of("classic nest 1000");
    CHECK_RANGE(depth, 30, 999);
    CHECK_EQ(status_of("classic nest 1000"), depth);
}

TEST(user, forking_ends_when_memory_does, FORKING)
{
    CHECK_RANGE(status_of("forking chain"), 30, 999);
}

TEST(user, each_allocation_of_exec_may_fail, CLASSIC)
{
    unsigned failures = 0;
    for (int status, err = -ENOMEM; err; failures++) {
        test_fail_allocation(failures + 1);
        err = process_run("classic quit 3", &status);
        CHECK_EQ(err, test_fail_allocation(0) ? -ENOMEM : 0);
    }
    CHECK_RANGE(failures, 10, 100);
}

static void check_killed(const char *kind, unsigned ways)
{
    for (unsigned way = 0; way < ways; way++)
        if (status_of(TEXT("wild %s %u", kind, way)) != STATUS_KILLED)
            FAIL("`wild %s %u` was not killed", kind, way);
}

TEST(user, bad_addresses_kill, WILD, .prints = "\nwild: exit(-1)\n")
{
    check_killed("memory", 35);
}

TEST(user, one_bad_byte_kills, WILD)
{
    check_killed("calls", 10);
}

TEST(user, forbidden_instructions_kill, WILD)
{
    check_killed("processor", 10);
}

TEST(user, fuzzed_calls_leave_no_trace, .programs = "tests/user/programs/monkey")
{
    unsigned killed = 0, runs = 150;
    for (unsigned run = 0; run < runs; run++)
        killed += status_of(TEXT("monkey play %u", test_seed * runs + run)) == STATUS_KILLED;
    CHECK_RANGE(killed, 1, runs - 1);
    CHECK(fs_counters(test_volume).commits > runs);
}

/* ---- Executables made by hand ---- */

enum { BASE = 0x08048000, HEADERS_SIZE = 52 + 2 * 32 };

/* The ELF header's words, two segments in one page, and code that exits with 5. */
static const struct executable {
    uint32_t header[13];
    uint32_t segments[2][8]; /* Type, offset, two addresses, two sizes, flags, alignment. */
    uint8_t code[8];
} tiny = {
    {0x464c457f, 0x010101, 0, 0, 0x00030002, 1, BASE + HEADERS_SIZE, 52, 0, 0, 0x00200034, 2, 0},
    {{1, 0, BASE, BASE, HEADERS_SIZE, HEADERS_SIZE, 4, 4096},
     {1, HEADERS_SIZE, BASE + HEADERS_SIZE, BASE + HEADERS_SIZE, 8, 8, 5, 4096}},
    {0x6a, 5, 0x6a, 1, 0xcd, 0x30},
};

static int run_changed(size_t word, uint32_t value, size_t size)
{
    struct executable copy = tiny;
    memcpy((uint32_t *)&copy + word, &value, sizeof value);
    struct file *file = new_file("tiny");
    CHECK_EQ(file_write(file, &copy, size), size);
    file_close(file);
    int status, err = process_run("tiny", &status);
    CHECK_OK(fs_unlink(ROOT, "tiny"));
    return err ? err : status;
}

TEST(user, two_segments_share_a_page)
{
    CHECK_EQ(run_changed(2, 0, sizeof tiny), 5);
}

TEST(user, damaged_executables_are_refused)
{
    enum { SEGMENT = 13 + 8 };
    static const uint32_t changes[][2] = {
        {0, 0},
        {1, 0x010102},
        {4, 0x003e0002},
        {7, 0xfffffff0},
        {11, 0xffff},
        {SEGMENT + 1, 0xfffffffc},
        {SEGMENT + 2, HEADERS_SIZE},
        {SEGMENT + 2, KERNEL_BASE + HEADERS_SIZE},
        {SEGMENT + 4, 9},
        {SEGMENT + 5, 0xffffffff},
    };
    for (unsigned i = 0; i < sizeof changes / sizeof changes[0]; i++)
        CHECK_EQ(run_changed(changes[i][0], changes[i][1], sizeof tiny), -ENOEXEC);
    for (size_t size = 0; size < sizeof tiny; size += 9)
        CHECK_EQ(run_changed(2, 0, size), -ENOEXEC);
    CHECK_EQ(run_changed(SEGMENT + 5, 0x40000000, sizeof tiny), -ENOMEM);
}
