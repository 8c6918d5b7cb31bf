/* simple.c: workloads that each press on one mechanism.  They use numbered names, and no seed. */
#include "utils/dev/bench/programs/harness.h"

enum { BIG = 4 * MIB, SCATTERED = 2000, ROUNDS = 2000, READERS = 4 };
enum { SMALL_FILES = 1000, DIRECTORIES = 20, NAMES = 2000 };

typedef void mover(int fd, unsigned offset, int size);

static unsigned words[KIB];

static unsigned next_random(void)
{
    static unsigned state = 12345;
    state = state * 1664525 + 1013904223;
    return state >> 8;
}

static void put_digits(char *text, int width, unsigned value)
{
    for (; width-- > 0; value /= 10)
        text[width] = (char)('0' + value % 10);
}

static int open_file(const char *name)
{
    int fd = open(name);
    NEED(fd > 1);
    return fd;
}

static int new_file(const char *name)
{
    NEED(create(name, 0));
    return open_file(name);
}

/* A sector's first and last words hold its offset, which is cheap to write and to check. */
static void put(int fd, unsigned offset, int size)
{
    for (int i = 0; i < size / 4; i += SECTOR_WORDS)
        words[i] = words[i + SECTOR_WORDS - 1] = offset + 4 * i + 1;
    NEED(write(fd, words, size) == size);
}

static void get(int fd, unsigned offset, int size)
{
    NEED(read(fd, words, size) == size);
    for (int i = 0; i < size / 4; i += SECTOR_WORDS)
        NEED(words[i] == offset + 4 * i + 1 && words[i + SECTOR_WORDS - 1] == words[i]);
}

static void stream(mover *move, int fd, unsigned total, int chunk)
{
    for (unsigned offset = 0; offset < total; offset += chunk)
        move(fd, offset, chunk);
    close(fd);
}

static void scatter(mover *move)
{
    int fd = open_file("big");
    for (int i = 0; i < SCATTERED; i++) {
        unsigned offset = next_random() % (BIG / SECTOR) * SECTOR;
        seek(fd, offset);
        move(fd, offset, SECTOR);
    }
    close(fd);
}

static const char *small_name(int i)
{
    static char name[] = "d##/f####";
    put_digits(name + 1, 2, i / (SMALL_FILES / DIRECTORIES));
    put_digits(name + 5, 4, i);
    return name;
}

static const char *wide_name(unsigned i)
{
    static char name[] = "wide/n####";
    put_digits(name + 6, 4, i);
    return name;
}

static void seq_write(void)
{
    stream(put, new_file("big"), BIG, 4 * KIB);
}

static void seq_read(void)
{
    stream(get, open_file("big"), BIG, 4 * KIB);
}

static void seq_read_512(void)
{
    stream(get, open_file("big"), BIG, SECTOR);
}

static void rand_read(void)
{
    scatter(get);
}

static void rand_write(void)
{
    scatter(put);
}

static void hot_rewrite(void)
{
    int fd = new_file("hot");
    for (int round = 0; round < ROUNDS; round++) {
        seek(fd, 0);
        for (unsigned offset = 0; offset < 8 * KIB; offset += SECTOR)
            put(fd, offset, SECTOR);
    }
    close(fd);
}

static void small_create(void)
{
    char name[] = "d##";
    for (int i = 0; i < DIRECTORIES; i++) {
        put_digits(name + 1, 2, i);
        NEED(sys_mkdir(name) == 0);
    }
    for (int i = 0; i < SMALL_FILES; i++)
        stream(put, new_file(small_name(i)), KIB, KIB);
}

static void small_read(void)
{
    for (int i = 0; i < SMALL_FILES; i++)
        stream(get, open_file(small_name(i)), KIB, KIB);
}

static void small_delete(void)
{
    for (int i = 0; i < SMALL_FILES; i++)
        NEED(sys_remove(small_name(i)) == 0);
}

static void wide_create(void)
{
    NEED(sys_mkdir("wide") == 0);
    for (int i = 0; i < NAMES; i++)
        NEED(create(wide_name(i), 0));
}

static void wide_lookup(void)
{
    for (int i = 0; i < NAMES; i++)
        close(open_file(wide_name(next_random() % NAMES)));
}

static void parallel_prepare(void)
{
    for (char name[] = "0"; name[0] < '0' + READERS; name[0]++)
        stream(put, new_file(name), MIB, 4 * KIB);
}

static void parallel_read(void)
{
    int children[READERS];
    for (char name[] = "0"; name[0] < '0' + READERS; name[0]++)
        children[name[0] - '0'] = start_reader(name);
    for (int i = 0; i < READERS; i++)
        NEED(ends_well(children[i]));
}

static const struct workload workloads[] = {
    {"nothing", nothing, nothing},
    {"seq-write", nothing, seq_write},
    {"seq-read", seq_write, seq_read},
    {"seq-read-512", seq_write, seq_read_512},
    {"rand-read", seq_write, rand_read},
    {"rand-write", seq_write, rand_write},
    {"hot-rewrite", nothing, hot_rewrite},
    {"small-create", nothing, small_create},
    {"small-read", small_create, small_read},
    {"small-delete", small_create, small_delete},
    {"wide-create", nothing, wide_create},
    {"wide-lookup", wide_create, wide_lookup},
    {"parallel-read", parallel_prepare, parallel_read},
    {0},
};

int main(int argc, char **argv)
{
    if (argc == 3 && strcmp(argv[1], "reader") == 0) {
        stream(get, open_file(argv[2]), MIB, 4 * KIB);
        return 0;
    }
    return run_workload(workloads, argc, argv);
}
