/* Threads that read and write files at once. */
#include <stdatomic.h>

#include "tests/framework/home.h"
#include "tests/fs/helpers.h"

static struct file *shared;
static atomic_bool finished;

/* ---- Appending while others read the tail. ---- */

enum { PIECE = 700, TAIL = 1500, READERS = 4, LEAD_IN = 12 * PIECE };

static uint32_t start;

static void append_or_read_tail(unsigned index)
{
    if (index == READERS) {
        for (uint32_t offset = start; offset < start + 2 * LEAD_IN; offset += PIECE) {
            write_pattern(shared, 1, offset, PIECE);
            test_yield();
        }
        finished = true;
    }
    uint8_t bytes[TAIL];
    for (uint32_t offset = start; !finished; test_yield()) {
        int count = file_read_at(shared, bytes, TAIL, offset);
        CHECK_RANGE(count, 0, TAIL);
        pattern_check(bytes, 1, offset, (uint32_t)count);
        offset += (uint32_t)count;
    }
}

TEST(concurrency, readers_never_see_zeros_at_the_tail, .options = "-seed=1", .threaded = true)
{
    const uint32_t edges[] = {DIRECT_END, DIRECT_END + POINTERS_PER_INDEX, SINGLE_END, DOUBLE_END};
    for (unsigned i = 0; i < 4; i++) {
        start = sectors(edges[i]) < LEAD_IN ? 0 : sectors(edges[i]) - LEAD_IN;
        shared = new_file(TEXT("%u", i));
        CHECK_OK(file_truncate(shared, start));
        finished = false;
        test_in_parallel(READERS + 1, append_or_read_tail);
        file_close(shared);
    }
}

static void extend(unsigned size)
{
    write_pattern(shared, 1, stat_file(shared).size, size);
}

static void read_whatever_is_there(unsigned size)
{
    uint8_t *bytes = platform_alloc(size);
    int count = file_read_at(shared, bytes, size, 0);
    CHECK_RANGE(count, 100, size);
    pattern_check(bytes, 1, 0, (uint32_t)count);
    platform_free(bytes);
}

/* The same race, with no luck in it: the disk holds the writer in the middle of its call. */
TEST(concurrency, size_never_runs_ahead_of_the_data, NO_DAEMONS, .threaded = true)
{
    make_file("a", 1, 100);
    shared = open_file("a");
    sector_t tail = sector_of(shared, 0);
    start_cold();
    probe_stall(PROBE_READ, tail);
    struct test_thread *writer = test_spawn(extend, 3000);
    WAIT_UNTIL(probe_caught() == 1);
    struct test_thread *reader = test_spawn(read_whatever_is_there, 3100);
    test_sleep_ms(50);
    probe_restore();
    test_join(writer);
    test_join(reader);
    file_close(shared);
}

/* ---- Several writers. ---- */

enum { WRITERS = 6, RECORDS = 40, RECORD = 300 };

static void append_records(unsigned id)
{
    struct file *file;
    CHECK_OK(file_open(ROOT, "log", OPEN_WRITE | OPEN_CREATE | OPEN_APPEND, &file));
    uint8_t record[RECORD];
    memset(record, (int)id, RECORD);
    for (unsigned i = 0; i < RECORDS; i++)
        CHECK_EQ(file_write(file, record, RECORD), RECORD);
    file_close(file);
}

TEST(concurrency, appends_are_whole, .options = "-seed=2", .threaded = true)
{
    test_in_parallel(WRITERS, append_records);
    struct file *file = open_file("log");
    unsigned counts[WRITERS] = {0};
    uint8_t record[RECORD];
    while (file_read(file, record, RECORD) == RECORD) {
        CHECK(record[0] < WRITERS && memcmp(record, record + 1, RECORD - 1) == 0);
        counts[record[0]]++;
    }
    for (unsigned id = 0; id < WRITERS; id++)
        CHECK_EQ(counts[id], RECORDS);
    file_close(file);
}

static void write_stripes(unsigned id)
{
    for (uint32_t stripe = id; stripe < WRITERS * RECORDS; stripe += WRITERS)
        write_pattern(shared, 1, stripe * RECORD, RECORD);
}

TEST(concurrency, writers_share_sectors_and_holes, .options = "-seed=3", .threaded = true)
{
    for (unsigned presized = 0; presized < 2; presized++) {
        shared = new_file(TEXT("%u", presized));
        CHECK_OK(file_truncate(shared, presized ? WRITERS * RECORDS * RECORD : 0));
        test_in_parallel(WRITERS, write_stripes);
        file_close(shared);
        check_file(TEXT("%u", presized), 1, WRITERS * RECORDS * RECORD);
    }
}

static void grow_own_file(unsigned id)
{
    struct file *file = new_file(TEXT("%u", id));
    for (uint32_t offset = 0; offset < 100 * PIECE; offset += PIECE) {
        write_pattern(file, id, offset, PIECE);
        if (offset % (30 * PIECE) == id * PIECE)
            CHECK_OK(file_sync(file));
    }
    file_close(file);
    check_file(TEXT("%u", id), id, 100 * PIECE);
}

TEST(concurrency, files_grow_side_by_side, .options = "-seed=4 -write-behind=10", .threaded = true)
{
    test_in_parallel(WRITERS, grow_own_file);
    test_remount();
    for (unsigned id = 0; id < WRITERS; id++)
        check_file(TEXT("%u", id), id, 100 * PIECE);
}

/* ---- Truncating under readers. ---- */

static void truncate_or_read(unsigned index)
{
    enum { SIZE = 12 * KIB };
    for (unsigned round = 0; index == READERS && round < 15; round++) {
        CHECK_OK(file_truncate(shared, 100));
        CHECK_OK(fs_sync(test_volume));
        make_file("other", 2, SIZE); /* It may take the freed sectors. */
        CHECK_OK(fs_unlink(ROOT, "other"));
        extend(SIZE - 100);
    }
    if (index == READERS)
        finished = true;
    for (; !finished; test_yield())
        read_whatever_is_there(SIZE);
}

/* It also shows that readers who never pause cannot starve a writer. */
TEST(concurrency, truncation_waits_for_readers, .options = "-seed=5", .threaded = true)
{
    make_file("a", 1, 100);
    shared = open_file("a");
    test_in_parallel(READERS + 1, truncate_or_read);
    file_close(shared);
}

/* ---- A crowd of readers, whose files are deleted under them. ---- */

enum { CROWD = 100, STREAM = 10 * KIB };

static void stream_or_delete(unsigned id)
{
    for (unsigned victim = 0; id == CROWD && victim < CROWD; victim++) {
        CHECK_OK(fs_unlink(ROOT, TEXT("%u", victim)));
        make_file(TEXT("new-%u", victim), CROWD + victim, STREAM / 2);
    }
    struct file *file;
    int err = file_open(ROOT, TEXT("%u", id), OPEN_READ, &file);
    if (err == -ENOENT)
        return;
    CHECK_OK(err);
    /* Every other reader leaves early, with its read-ahead still queued. */
    for (uint32_t offset = 0; offset < (id % 2 ? STREAM : STREAM / 2); offset += SECTOR_SIZE)
        check_pattern(file, id, offset, SECTOR_SIZE);
    file_close(file);
}

TEST(concurrency, hundred_streams_while_files_are_deleted, .options = "-seed=6", .threaded = true)
{
    for (unsigned id = 0; id < CROWD; id++)
        make_file(TEXT("%u", id), id, STREAM);
    fill_disk(CROWD * STREAM / SECTOR_SIZE * 3 / 4);
    test_in_parallel(CROWD + 1, stream_or_delete);
    for (unsigned id = 0; id < CROWD; id++)
        check_file(TEXT("new-%u", id), CROWD + id, STREAM / 2);
}

TEST(concurrency, unmount_with_read_ahead_queued, .threaded = true)
{
    make_file("a", 1, sectors(200));
    for (uint32_t blocks = 1; blocks < 40; blocks += 3) {
        test_remount();
        struct file *file = open_file("a");
        for (uint32_t block = 0; block < blocks; block++)
            check_pattern(file, 1, sectors(block), SECTOR_SIZE);
        file_close(file);
    }
}

static struct file *closing;

static void close_it(unsigned unused)
{
    (void)unused;
    file_close(closing);
}

TEST(concurrency, unmount_is_refused_during_a_last_close, NO_DAEMONS, .threaded = true)
{
    make_file("a", 1, sectors(8));
    closing = open_file("a");
    CHECK_OK(fs_unlink(ROOT, "a"));
    start_cold();
    home_use_volume(NULL); /* A working directory would keep the volume busy too. */
    probe_stall(PROBE_READ, ANY_SECTOR);
    struct test_thread *closer = test_spawn(close_it, 0);
    WAIT_UNTIL(probe_caught() > 0);
    CHECK_EQ(fs_unmount(test_volume), -EBUSY);
    probe_restore();
    test_join(closer);
}
