/* extended: the calls that name their errors, and the typed files that are built on them. */
#include "lib/user/records.h"
#include "tests/user/programs/cases.h"

static char buffer[4000];

CASE(flags)
{
    struct file_status status;
    assert(sys_open("a", O_READ) == -ENOENT && sys_open("a", 0) == -EINVAL);
    int fd = sys_open("a", O_WRITE | O_CREATE | O_EXCLUSIVE);
    assert(sys_open("a", O_WRITE | O_CREATE | O_EXCLUSIVE) == -EEXIST &&
           sys_open("/", O_WRITE) == -EISDIR);
    assert(sys_write(fd, "hello", 5) == 5 && sys_read(fd, buffer, 1) == -EBADF);
    assert(sys_write(sys_open("a", O_WRITE | O_APPEND), "!", 1) == 1);
    assert(sys_fstat(fd, &status) == 0 && status.size == 6 && status.kind == KIND_FILE);
    assert(sys_truncate(fd, 2) == 0 && sys_fsync(fd) == 0 && filesize(fd) == 2);
    assert(sys_truncate(fd, UINT32_MAX) == -EFBIG);
    assert(filesize(sys_open("a", O_WRITE | O_TRUNCATE)) == 0);
    assert(sys_close(fd) == 0);
    assert(sys_close(fd) == -EBADF);
    assert(sys_write(sys_open("extended", O_WRITE), "x", 1) == -ETXTBSY &&
           sys_exec("a") == -ENOEXEC);
}

CASE(names)
{
    struct file_status status;
    struct list_entry entry;
    assert(sys_mkdir("d") == 0);
    assert(sys_mkdir("d") == -EEXIST && create("a", 9));
    assert(sys_link("a", "b") == 0 && sys_symlink("../b", "d/s") == 0 &&
           sys_link("d", "e") == -EPERM);
    assert(sys_stat("d/s", &status) == 0 && status.links == 2 && status.size == 9);
    assert(sys_lstat("d/s", &status) == 0 && status.kind == KIND_SYMLINK);
    assert(sys_readlink("d/s", buffer, sizeof buffer) == 4 && strcmp(buffer, "../b") == 0);
    assert(sys_remove("d") == -ENOTEMPTY && sys_rename("d", "d/e") == -EINVAL &&
           sys_chdir("a") == -ENOTDIR);
    assert(sys_chdir("d") == 0 && sys_getcwd(buffer, 3) == 2 && strcmp(buffer, "/d") == 0);
    assert(sys_getcwd(buffer, 2) == -ERANGE);

    memset(buffer, 'n', LIST_MAX_LEN + 1);
    assert(sys_rename("s", buffer) == -ENAMETOOLONG && sys_rename("s", buffer + 1) == 0);
    int fd = sys_open(".", O_READ);
    assert(sys_list(fd, &entry) == 1 && strcmp(entry.name, buffer + 1) == 0 &&
           sys_list(fd, &entry) == 0);
}

CASE(figures)
{
    struct disk_space before, after;
    struct io_counters earlier, later;
    uint64_t start, end;
    assert(sys_space(&before) == 0 && sys_counters(&earlier) == 0 && sys_clock(&start) == 0);
    assert(sys_write(sys_open("a", O_WRITE | O_CREATE), buffer, 1024) == 1024 && sys_sync() == 0);
    assert(sys_space(&after) == 0 && sys_counters(&later) == 0 && sys_clock(&end) == 0);
    assert(before.total == 4096 && before.free - after.free == 3 && end >= start && end > 0);
    assert(later.commits > earlier.commits && later.sectors_written >= earlier.sectors_written + 3);
}

/* Shows the bytes of one read from the console. */
CASE(keys)
{
    printf("ready\n");
    int count = sys_read(STDIN_FILENO, buffer, 3);
    printf("read %d: %d %d %d\n", count, buffer[0], buffer[1], buffer[2]);
}

static void write_records(struct records *file, unsigned text_length)
{
    memset(buffer, 't', text_length);
    assert(records_open(file, "r", RECORDS_WRITE) == 0);
    assert(records_write_natural(file, 0x0102030405060708) == 0);
    assert(records_write_string(file, buffer, text_length) == 0);
    assert(records_write_string(file, "\xc3", 1) == -EILSEQ);
    assert(records_write_integer(file, INT64_MIN) == 0 && records_write_real(file, -2.5) == 0);
}

CASE(typed_values)
{
    static struct records file;
    struct record value;
    write_records(&file, 1500);
    assert(records_more(&file) == -EBADF && records_rewind(&file, RECORDS_READ) == 0);
    assert(records_peek(&file, &value, NULL, 0) == 0 && value.type == RECORD_NATURAL);
    assert(records_read(&file, &value, NULL, 0) == 0 && value.natural == 0x0102030405060708);
    assert(records_read(&file, &value, buffer, 1500) == -ERANGE && value.length == 1500);
    assert(records_read(&file, &value, buffer + 2000, 1501) == 0 &&
           strcmp(buffer, buffer + 2000) == 0);
    assert(records_read(&file, &value, NULL, 0) == 0 && value.integer == INT64_MIN);
    assert(records_more(&file) == 1 && records_read(&file, &value, NULL, 0) == 0);
    assert(value.type == RECORD_REAL && value.natural == 0xc004000000000000);
    assert(records_more(&file) == 0 && records_read(&file, &value, NULL, 0) == -ENODATA);

    int length = read(open("r"), buffer, 32);
    assert(memcmp((char *)memchr(buffer, 'N', length) + 1, "\1\2\3\4\5\6\7\10", 8) == 0);
    assert(records_rewind(&file, RECORDS_WRITE) == 0 && records_rewind(&file, RECORDS_READ) == 0);
    assert(records_more(&file) == 0 && records_close(&file) == 0);
}

static int read_to_end(void)
{
    static struct records file;
    struct record value;
    int err = records_open(&file, "r", RECORDS_READ);
    if (err)
        return err;
    while ((err = records_read(&file, &value, buffer, sizeof buffer)) == 0)
        continue;
    assert(records_close(&file) == 0);
    return err;
}

static void flip_bit(int fd, unsigned position)
{
    char byte = 0;
    seek(fd, position);
    assert(read(fd, &byte, 1) == 1);
    byte ^= (char)(1 << position % 8);
    seek(fd, position);
    assert(write(fd, &byte, 1) == 1);
}

CASE(typed_damage)
{
    static struct records file;
    write_records(&file, 20);
    assert(records_close(&file) == 0 && read_to_end() == -ENODATA);
    int fd = open("r"), size = filesize(fd);
    for (int position = 0; position < size; position++) {
        flip_bit(fd, position);
        assert(read_to_end() == -EBADMSG);
        flip_bit(fd, position);
    }
    while (size-- > 0)
        assert(sys_truncate(fd, size) == 0 && read_to_end() == -EBADMSG);
}
