/* varied.c: workloads in the manner of common programs.  They were written after the guesses of
   filesys/file/prefetch.c, and decide which of those are kept. */
#include "utils/dev/bench/programs/files.h"

enum { BIG = 2 * MIB, FILES = 300, HEADERS = 30, PAGE = 2 * KIB };

static unsigned folder_visits;

static int open_to_read(const char *path)
{
    int fd = sys_open(path, O_READ);
    NEED(fd > 1);
    return fd;
}

/* Reads SIZE bytes of a file that fill() wrote.  OFFSET is the start of a sector. */
static void read_at(int fd, unsigned offset, int size)
{
    seek(fd, offset);
    NEED(read(fd, words, size) == size && words[0] == offset + 1);
}

static void big_create(void)
{
    write_file("big", BIG);
}

/* ---- One large file ---- */

/* Reads the head of each record of a table. */
static void skim(void)
{
    int fd = open_to_read("big");
    for (unsigned offset = 0; offset < BIG; offset += PAGE)
        read_at(fd, offset, 64);
    close(fd);
}

static void bisect(void)
{
    int fd = open_to_read("big");
    for (unsigned search = 0; search < 150; search++) {
        unsigned wanted = random_below(BIG / SECTOR), low = 0, high = BIG / SECTOR;
        while (high - low > 1) {
            unsigned middle = (low + high) / 2;
            read_at(fd, middle * SECTOR, 64);
            if (wanted < middle)
                high = middle;
            else
                low = middle;
        }
    }
    close(fd);
}

static void backwards(void)
{
    int fd = open_to_read("big");
    for (unsigned end = BIG; end > 0; end -= CHUNK)
        read_at(fd, end - CHUNK, CHUNK);
    close(fd);
}

/* Reads each piece, and writes it back in its place. */
static void recode(void)
{
    int fd = open("big");
    for (unsigned offset = 0; offset < BIG; offset += CHUNK) {
        read_at(fd, offset, CHUNK);
        seek(fd, offset);
        NEED(write(fd, words, CHUNK) == CHUNK);
    }
    close(fd);
}

/* The low pages are the popular ones.  One visit in four changes its page, and logs that. */
static void database(void)
{
    int fd = open("big"), log = sys_open("log", AFRESH);
    for (unsigned visit = 1; visit <= 1000; visit++) {
        unsigned offset = random_below(2U << random_below(10)) * PAGE;
        read_at(fd, offset, PAGE);
        if (random_below(4) == 0) {
            seek(fd, offset);
            NEED(write(log, words, 100) == 100 && write(fd, words, PAGE) == PAGE);
        }
        NEED(visit % 100 != 0 || sys_fsync(log) == 0);
    }
    close(log);
    close(fd);
}

/* Deals the records of one file out to six. */
static void split(void)
{
    enum { PARTS = 6, RECORD = 320 };
    int fd = open_to_read("big"), parts[PARTS];
    for (unsigned i = 0; i < PARTS; i++)
        parts[i] = sys_open(word_in(".", i, ".part"), AFRESH);
    for (unsigned i = 0; i < MIB / RECORD; i++)
        NEED(read(fd, words, RECORD) == RECORD &&
             write(parts[random_below(PARTS)], words, RECORD) == RECORD);
    for (unsigned i = 0; i < PARTS; i++)
        close(parts[i]);
    close(fd);
}

/* Lists an archive: reads each member's header, and passes over its contents. */
static void contents(void)
{
    int fd = open_to_read("big");
    for (unsigned offset = 0; offset < BIG; offset += (2 + random_size(8) / SECTOR) * SECTOR)
        read_at(fd, offset, SECTOR);
    close(fd);
}

static void unpack(void)
{
    int fd = open_to_read("big");
    NEED(sys_mkdir("out") == 0);
    for (unsigned i = 0; i < FILES; i++) {
        int out = sys_open(word_in("out", i, ""), AFRESH);
        for (unsigned left = random_size(8); left > 0;) {
            int count = left < CHUNK ? (int)left : CHUNK;
            NEED(read(fd, words, count) == count && write(out, words, count) == count);
            left -= count;
        }
        close(out);
    }
    close(fd);
}

/* ---- Two files, and a small one ---- */

static void pair_create(void)
{
    write_file("one", MIB);
    write_file("two", MIB);
}

static void compare(void)
{
    int one = open_to_read("one"), two = open_to_read("two");
    for (unsigned offset = 0; offset < MIB; offset += CHUNK) {
        read_at(one, offset, CHUNK);
        read_at(two, offset, CHUNK);
    }
    close(one);
    close(two);
}

static void table_create(void)
{
    write_file("table", 6 * CHUNK);
}

/* After its first round, this file is wholly cached. */
static void reread(void)
{
    int fd = open_to_read("table");
    for (unsigned round = 0; round < 1000; round++) {
        read_at(fd, 0, CHUNK);
        for (unsigned offset = CHUNK; offset < 6 * CHUNK; offset += CHUNK)
            NEED(read(fd, words, CHUNK) == CHUNK && words[0] == offset + 1);
    }
    close(fd);
}

/* ---- A folder of small files ---- */

static void folder_create(void)
{
    NEED(sys_mkdir("dir") == 0);
    for (unsigned i = 0; i < FILES; i++)
        write_file(word_in("dir", i, ""), random_size(8));
}

static void read_header(const char *folder, const char *name)
{
    char path[PATH_SIZE];
    int fd = open_to_read(join(path, folder, name));
    read_at(fd, 0, 64);
    close(fd);
    folder_visits++;
}

static void headers(void)
{
    NEED(list("dir", read_header) && folder_visits == FILES);
}

/* The first files are headers.  Each of the others is compiled with four of them. */
static void build(void)
{
    NEED(sys_mkdir("obj") == 0);
    for (unsigned i = 0; i < FILES; i++)
        NEED(size_of(word_in("dir", i, "")) > 0 && size_of(word_in("obj", i, ".o")) < 0);
    for (unsigned i = HEADERS; i < FILES / 2; i++) {
        unsigned size = drain(word_in("dir", i, ""), -1);
        for (unsigned header = 0; header < 4; header++)
            drain(word_in("dir", random_below(HEADERS), ""), -1);
        write_file(word_in("obj", i, ".o"), size / 2);
    }
}

static int archive_fd;

static void add_to_archive(const char *folder, const char *name)
{
    char path[PATH_SIZE];
    int size = size_of(join(path, folder, name));
    NEED(write(archive_fd, path, PATH_SIZE) == PATH_SIZE && (int)drain(path, archive_fd) == size);
    folder_visits++;
}

static void archive(void)
{
    archive_fd = sys_open("archive", AFRESH);
    NEED(list("dir", add_to_archive) && folder_visits == FILES);
    close(archive_fd);
}

static void read_tail(const char *folder, const char *name)
{
    char path[PATH_SIZE];
    int size = size_of(join(path, folder, name)), fd = open_to_read(path);
    read_at(fd, (size - 4) / SECTOR * SECTOR, 4);
    close(fd);
    folder_visits++;
}

static void tails(void)
{
    NEED(list("dir", read_tail) && folder_visits == FILES);
}

/* Looks at each file, the oldest first, and copies the one in three that has changed. */
static void backup(void)
{
    NEED(sys_mkdir("copy") == 0);
    for (unsigned i = 0; i < FILES; i++) {
        int size = size_of(word_in("dir", i, ""));
        if (random_below(3) > 0)
            continue;
        int out = sys_open(word_in("copy", i, ""), AFRESH);
        NEED((int)drain(word_in("dir", i, ""), out) == size);
        close(out);
    }
}

/* A message that is there is read and perhaps deleted.  One that is not is delivered. */
static void mail(void)
{
    for (unsigned step = 0; step < 2 * FILES; step++) {
        const char *path = word_in("dir", random_below(FILES * 3 / 2), "");
        int size = size_of(path);
        if (size < 0)
            write_file(path, random_size(8));
        else
            NEED((int)drain(path, -1) == size && (random_below(2) || sys_remove(path) == 0));
    }
}

/* Looks at each file, the oldest first, and deletes the larger ones. */
static void expire(void)
{
    for (unsigned i = 0; i < FILES; i++) {
        const char *path = word_in("dir", i, "");
        NEED(size_of(path) < KIB || sys_remove(path) == 0);
    }
}

static const struct workload workloads[] = {
    {"nothing", nothing, nothing},
    {"skim", big_create, skim},
    {"reread", table_create, reread},
    {"headers", folder_create, headers},
    {"build", folder_create, build},
    {"archive", folder_create, archive},
    {"unpack", big_create, unpack},
    {"database", big_create, database},
    {"bisect", big_create, bisect},
    {"backwards", big_create, backwards},
    {"compare", pair_create, compare},
    {"mail", folder_create, mail},
    {"recode", big_create, recode},
    {"split", big_create, split},
    {"expire", folder_create, expire},
    {"contents", big_create, contents},
    {"tails", folder_create, tails},
    {"backup", folder_create, backup},
    {0},
};

int main(int argc, char **argv)
{
    return run_workload(workloads, argc, argv);
}
