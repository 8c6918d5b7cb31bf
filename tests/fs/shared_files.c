/* Threads that read and write files at once. */

#include "tests/framework/venue.h"
#include "tests/fs/helpers.h"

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
        EXPECT(record[0] < WRITERS && memcmp(record, record + 1, RECORD - 1) == 0,
               "one thread's append should not be mixed with another's");
        counts[record[0]]++;
    }
    for (unsigned id = 0; id < WRITERS; id++)
        CHECK_EQ(counts[id], RECORDS);
    file_close(file);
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

static struct file *closing;

static void close_it(unsigned unused)
{
    file_close(closing);
}

TEST(concurrency, unmount_is_refused_during_a_last_close, NO_DAEMONS, .threaded = true)
{
    make_file("a", 1, sectors(8));
    closing = open_file("a");
    CHECK_OK(fs_unlink(ROOT, "a"));
    start_cold();
    venue_use_volume(NULL); /* A working directory would keep the volume busy too. */
    probe_stall(PROBE_READ, ANY_SECTOR);
    struct test_thread *closer = test_spawn(close_it, 0);
    WAIT_UNTIL(probe_caught() > 0);
    CHECK_EQ(fs_unmount(test_volume), -EBUSY);
    probe_restore();
    test_join(closer);
}
