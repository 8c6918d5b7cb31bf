/* probe: the user program that `adzuki audit` runs on the kernel under study.

   `probe SCENARIO NUMBER` plays one scenario, with the classic system calls alone.  It judges
   nothing.  It prints a mark, `@WORD NUMBER`, at each step, and the host relates the marks to the
   disk's commands.  Every block that it writes is filled with a tag, which names the file and the
   block, so that the host can tell these blocks from all others on a disk of any format. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <syscall.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

enum { BLOCK = 512, PAGE = 4096, COLD_BLOCKS = 704, HOT_BLOCKS = 8, FILL_FILES = 12 };
enum { SPREAD_BLOCKS = 12, NANOSECONDS_IN_MILLISECOND = 1000000 };

struct tag {
    char magic[7], file;
    int block, version;
};

/* A file's name is one letter. */
struct file {
    char name[2];
    int fd;
};

static struct tag buffer[BLOCK / sizeof(struct tag)], expected[COUNT(buffer)];
static int number; /* From the command line. */

/* ---- Steps ---- */

/* Under QEMU's -icount, the time-stamp counter counts the guest's nanoseconds. */
static bool has_passed(uint64_t since, int milliseconds)
{
    return __builtin_ia32_rdtsc() - since >= (uint64_t)milliseconds * NANOSECONDS_IN_MILLISECOND;
}

static uint64_t last_mark_time;

static void mark(const char *word, int value)
{
    char line[40];
    write(1, line, snprintf(line, sizeof line, "@%s %d\n", word, value));
    last_mark_time = __builtin_ia32_rdtsc();
}

/* A long loop in a slow kernel must not look like a call that never returns. */
static void show_life(void)
{
    if (has_passed(last_mark_time, 5000))
        mark("alive", 0);
}

static void need(bool succeeded, const char *what)
{
    if (!succeeded) {
        printf("the probe could not %s\n", what);
        exit(1);
    }
}

static void compute(int milliseconds)
{
    uint64_t start = __builtin_ia32_rdtsc();
    while (!has_passed(start, milliseconds))
        for (int i = 0; i < 2000; i++)
            __asm__ volatile("");
}

static void *tagged(struct file file, int block, int version)
{
    for (int i = 0; i < COUNT(expected); i++)
        expected[i] = (struct tag){"adzuki", file.name[0], block, version};
    return expected;
}

static bool try_put(struct file file, int block, int version)
{
    show_life();
    seek(file.fd, block * BLOCK);
    return write(file.fd, tagged(file, block, version), BLOCK) == BLOCK;
}

static bool try_get(struct file file, int block)
{
    show_life();
    memset(buffer, '?', BLOCK);
    seek(file.fd, block * BLOCK);
    return read(file.fd, buffer, BLOCK) == BLOCK;
}

static void put(struct file file, int block, int version)
{
    need(try_put(file, block, version), "write a block");
}

static void get(struct file file, int first, int count)
{
    for (int block = first; block < first + count; block++)
        need(try_get(file, block) && buffer->block == block, "read back a block that it wrote");
}

static struct file open_file(char name)
{
    struct file file = {{name}, -1};
    file.fd = open(file.name);
    return file;
}

static void discard(struct file file)
{
    close(file.fd);
    need(remove(file.name), "remove a file");
}

static struct file create_file(char name, int blocks)
{
    need(create((char[]){name, 0}, blocks * BLOCK), "create a file");
    return open_file(name);
}

/* Makes a file of tagged blocks.  It gives the size at the start only where files cannot grow. */
static struct file new_file(char name, int blocks)
{
    struct file file = create_file(name, 0);
    if (blocks > 0 && !try_put(file, 0, 0)) {
        discard(file);
        file = create_file(name, blocks);
    }
    for (int block = 0; block < blocks; block++) {
        if (block % 64 == 0 && block + 64 <= blocks) /* Some kernels are slow to extend a file. */
            put(file, block + 63, 0);
        put(file, block, 0);
    }
    return file;
}

/* Makes the file `c`, and reads its end.  That leaves the cache clean, and without the rest. */
static struct file cold_file(void)
{
    struct file cold = new_file('c', COLD_BLOCKS);
    get(cold, COLD_BLOCKS - 192, 192);
    compute(100);
    mark("ready", 0);
    return cold;
}

/* The host knows what Adzuki does with this, and so can check its own view. */
static void proof(void)
{
    struct file file = new_file('c', 0);
    for (int block = 0; block < 100; block++) {
        mark("write", block);
        put(file, block, 0);
    }
    mark("second", 0);
    compute(1000);
}

/* ---- The cache ---- */

/* It reads far enough into the file to need an index, in any usual design. */
static void cache(void)
{
    enum { FIRST = 136 };
    static const int sizes[] = {8,  12, 16, 24, 32, 40, 48,  52,  56,  58,  60,  61,  62,
                                63, 64, 68, 72, 80, 96, 112, 124, 160, 192, 248, 320, 500};
    struct file cold = cold_file();
    for (int i = 0; i < COUNT(sizes); i++) {
        get(cold, FIRST, sizes[i]);
        get(cold, FIRST, sizes[i]);
        compute(50);
        mark("reread", sizes[i]);
        get(cold, FIRST, sizes[i]);
        mark("end", 0);
    }
}

static void replacement(void)
{
    struct file cold = cold_file(), hot = new_file('h', HOT_BLOCKS);
    for (int block = 0; block < 640; block++) {
        if (block == 128) /* By now the policy has had time to learn what is in use. */
            mark("scan", HOT_BLOCKS);
        get(hot, 0, HOT_BLOCKS);
        get(cold, block, 1);
    }
}

static void write_back(void)
{
    struct file hot = new_file('h', 1), cold = cold_file();
    mark("read", 256);
    get(cold, 0, 256);
    mark("rewrite", 200);
    for (int version = 1; version <= 200; version++)
        put(hot, 0, version);
    mark("evict", 0);
    get(cold, 0, 256);
}

/* It goes backwards, so that read-ahead fetches no block that is still to be written. */
static void whole_block(void)
{
    struct file cold = cold_file();
    for (int block = 400; block > 0; block -= 10) {
        mark("overwrite", block);
        put(cold, block, 1);
    }
    mark("read", 0);
    get(cold, 410, 40);
}

/* The pauses are uneven, so that they cannot fall in step with a periodic flush.  The last two are
   waits for a key, in which even a thread of the lowest priority gets to run. */
static void write_behind(void)
{
    static const int seconds[] = {1, 2, 3, 5, 8, 13, 21, 34, 55};
    struct file hot = new_file('h', COUNT(seconds) + 2);
    mark("second", 0);
    compute(1000);
    for (int block = 0; block < COUNT(seconds) + 2; block++) {
        mark("write", block);
        put(hot, block, 1);
        mark(block < COUNT(seconds) ? "compute" : "sleep", block);
        if (block < COUNT(seconds))
            compute(seconds[block] * 1037);
        else
            read(0, buffer, 1);
    }
}

/* Reads runs of blocks.  Each pause is longer than a time slice, so that a kernel's own threads get
   their turn.  In the last run it is a wait for a key, for those of the lowest priority. */
static void read_ahead(void)
{
    enum { RUNS = 9, SPACING = 56 };
    struct file cold = cold_file();
    for (int run = 0; run < RUNS; run++) {
        bool is_last = run == RUNS - 1;
        if (is_last) {
            mark("idle", 0);
            read(0, buffer, 1);
        }
        for (int block = SPACING * run; block < SPACING * run + 5 + run; block++) {
            mark("ask", block);
            get(cold, block, 1);
            mark("got", block);
            if (is_last)
                read(0, buffer, 1);
            else
                compute(60 + 7 * run);
        }
    }
}

/* Fills the cache anew, with the blocks of HOT spread among its slots.  A kernel may lock each slot
   as it searches, and then only the blocks behind a busy slot are held up.  HOT is read backwards,
   so that read-ahead does not put its blocks side by side. */
static void spread_through_cache(struct file hot, struct file cold, int version)
{
    enum { GAP = 4, STEPS = 128 + GAP * SPREAD_BLOCKS };
    for (int left = STEPS - 1; left >= 0; left--) {
        if (version > 0)
            put(cold, COLD_BLOCKS - 1 - left, version);
        else
            get(cold, COLD_BLOCKS - 1 - left, 1);
        if (left % GAP == 0 && left / GAP < SPREAD_BLOCKS)
            get(hot, left / GAP, SPREAD_BLOCKS - left / GAP);
    }
}

/* Reads only one tag, since some kernels take long over each byte. */
static void peek(struct file file, int block)
{
    seek(file.fd, block * BLOCK);
    need(read(file.fd, buffer, sizeof *buffer) == sizeof *buffer && buffer->block == block,
         "read back a block that it wrote");
}

/* The parent reads the file `h` over and over, while a child keeps the disk at work.  The child
   writes to `h` when it is done.  In round 0 the child reads.  In the others it writes, and the
   cache is full of changed blocks, so that each write must first make room. */
static void locking(void)
{
    struct file hot = new_file('h', SPREAD_BLOCKS), cold = cold_file();
    for (int round = 0; round < 4; round++) {
        char command[24];
        snprintf(command, sizeof command, "probe locking-child %d", round);
        spread_through_cache(hot, cold, round);
        pid_t child = exec(command);
        need(child != -1, "start a second process");
        do {
            compute(45); /* Over a time slice, or an unfair lock could starve the child. */
            for (int block = SPREAD_BLOCKS - 1; block >= 0; block--)
                peek(hot, block);
            mark("hit", 0);
        } while (buffer->version <= round);
        wait(child);
    }
}

static void locking_child(void)
{
    struct file hot = open_file('h'), cold = open_file('c');
    for (int block = 400 - number; block > (number == 0 ? 0 : 200); block -= 12) {
        compute(200); /* The parent reads all of its file between any two calls. */
        mark(number == 0 ? "miss" : "change", block);
        if (number == 0)
            get(cold, block, 1);
        else
            put(cold, block, 1);
    }
    mark("rest", 0);
    put(hot, 0, number + 1);
    exit(0);
}

/* ---- Growth and space ---- */

/* Returns how many blocks FILE took.  It stops at NUMBER, which is more than the disk has. */
static int extend(struct file file)
{
    int blocks = 0;
    while (blocks < number && try_put(file, blocks, 0))
        blocks++;
    return blocks;
}

static void check_block(struct file file, int block, bool is_hole)
{
    if (is_hole)
        memset(expected, 0, BLOCK);
    else
        tagged(file, block, 0);
    if (!try_get(file, block) || memcmp(buffer, expected, BLOCK) != 0) {
        mark(is_hole ? "dirty" : "lost", block);
        mark("done", 0);
        exit(0);
    }
}

/* Grows a file by leaps, with one block written at the end of each.  After a refusal it closes in
   on the limit. */
static void growth(void)
{
    static const int leaps[] = {128, 1024, 4096, 8192, 14336};
    int ends[COUNT(leaps) + 8] = {0}, count = 0, refused = 0;
    struct file file = new_file('g', 0);
    mark("grow", 0);
    while (refused ? refused - ends[count] > 128 : count < COUNT(leaps)) {
        int size = refused ? (ends[count] + refused) / 256 * 128 : leaps[count];
        if (try_put(file, size - 1, 0))
            mark("grow", ends[++count] = size);
        else
            refused = size;
    }
    mark("check", ends[count]);
    for (int i = 1; i <= count; i++) {
        for (int block = ends[i - 1]; block < ends[i] - 1; block += i == 1 ? 1 : 61)
            check_block(file, block, true);
        check_block(file, ends[i] - 1, false);
    }
}

/* Marks WORD with the offset of the first byte, from FIRST up to END, that is not zero. */
static void check_zeros(struct file file, int first, int end, const char *word)
{
    char *bytes = (char *)buffer;
    seek(file.fd, first);
    for (int at = first; at < end; at += BLOCK) {
        int size = end - at < BLOCK ? end - at : BLOCK;
        show_life();
        memset(bytes, '?', size);
        need(read(file.fd, bytes, size) == size, "read the part of a file that it had not written");
        for (int i = 0; i < size; i++)
            if (bytes[i] != 0) {
                mark(word, at + i);
                mark("done", 0);
                exit(0);
            }
    }
}

static void put_byte(struct file file, int offset)
{
    seek(file.fd, offset);
    need(write(file.fd, "!", 1) == 1, "write past the end of a file");
}

/* Reads each kind of byte that was never written.  The disk held a pattern before it was formatted,
   and the file `j` leaves tags in the cache, so a block that is not cleared will show. */
static void zeros(void)
{
    enum { SIZE = 20 * BLOCK + 100, FAR = 300 * BLOCK + 100 };
    new_file('j', 100);
    mark("zeros", 0);
    need(create("s", SIZE), "create a file");
    struct file sized = open_file('s'), grown = new_file('g', 0);
    put_byte(grown, 0);
    for (int pass = 0; pass < 2; pass++) { /* The second finds the blocks on the disk. */
        check_zeros(sized, 0, SIZE, "created");
        put_byte(sized, SIZE + 300);
        check_zeros(sized, SIZE, SIZE + 300, "tail");
        put_byte(grown, FAR);
        check_zeros(grown, 1, BLOCK, "tail");
        check_zeros(grown, BLOCK, FAR, "hole");
        get(open_file('j'), 0, 100);
    }
}

static void full_disk(void)
{
    struct file file = new_file('g', 0);
    mark("fill", 0);
    int blocks = extend(file);
    mark("check", blocks);
    for (int block = 0; block < blocks; block++)
        check_block(file, block, false);
    mark("size", filesize(file.fd) / BLOCK);
}

static int free_blocks;

/* Sets FREE_BLOCKS by filling the disk.  It takes several files, in case one cannot hold all. */
static void measure(void)
{
    int total = 0, files = 0;
    mark("fill", 0);
    for (int blocks = 1; blocks > 0 && files < FILL_FILES; total += blocks) {
        if (!create((char[]){(char)('A' + files), 0}, 0))
            break;
        struct file file = open_file((char)('A' + files++));
        blocks = extend(file);
        close(file.fd);
    }
    mark("remove", total);
    while (files-- > 0)
        need(remove((char[]){(char)('A' + files), 0}), "remove a file");
    mark("free", free_blocks = total);
}

static void use_files(void)
{
    static const int sizes[] = {0, 1, 13, 140};
    for (int i = 0; i < COUNT(sizes); i++)
        discard(new_file('f', sizes[i]));
    struct file file = create_file('f', 3);
    need(remove(file.name), "remove an open file");
    close(file.fd);
}

/* A kernel that leaves holes empty may accept some of these.  That does no harm. */
static void be_refused(void)
{
    struct file file = new_file('f', 1);
    create("f", 4 * BLOCK);
    create("missing/f", 4 * BLOCK);
    if (create("g", number * BLOCK))
        remove("g");
    try_put(file, number, 0);
    discard(file);
}

static int mkdir_call;

static bool make_directory(const char *name)
{
    char path[8];
    strlcpy(path, name, sizeof path); /* If this is another call, it may write to its argument. */
    return system_call(mkdir_call, (uintptr_t)path, 0, 0) & 0xff;
}

static void use_directories(void)
{
    need(make_directory("d/e") && make_directory("d/e/e") && create("d/e/f", BLOCK),
         "make a directory");
    make_directory("d/e");
    need(remove("d/e/f") && remove("d/e/e") && remove("d/e"), "remove a directory");
}

/* Only a loss that comes again is a leak: a directory may grow once, and stay so. */
static void measure_around(const char *stage, void (*work)(void))
{
    for (int round = 0; round < 2; round++) {
        int before = free_blocks;
        mark(stage, round);
        if (work)
            work();
        measure();
        if (free_blocks >= before)
            break;
    }
}

/* The file `b` takes most of the disk, so that the later fills are quick. */
static void leave_little_space(void)
{
    mark("ballast", 0);
    struct file ballast = new_file('b', 0);
    for (int block = 0; block < free_blocks - 320; block++)
        try_put(ballast, block, 0);
    measure();
    measure_around("nothing", NULL);
}

static void space(void)
{
    measure();
    measure_around("large", NULL);
    leave_little_space();
    measure_around("files", use_files);
    measure_around("refused", be_refused);
}

/* Courses give mkdir different numbers.  The host tries each, as NUMBER, until one works. */
static void directories(void)
{
    mkdir_call = number;
    number = 1024;
    make_directory("d");
    need(open("d") > 1 && create("d/f", 0), "make a directory");
    mark("found", 0);
    leave_little_space();
    measure_around("directories", use_directories);
}

/* Makes and removes a file until twice the disk's size has been written, and never fills the disk.
   Rewriting the file `b` pushes the other's blocks out to the disk, where the host sees them. */
static void reuse(void)
{
    enum { BLOCKS = 300, OTHER_BLOCKS = 140 };
    struct file other = new_file('b', OTHER_BLOCKS);
    for (int round = 0; round * BLOCKS < 2 * number + 4 * BLOCKS; round++) {
        mark("round", round);
        struct file file = new_file('f', BLOCKS);
        for (int block = 0; block < OTHER_BLOCKS; block++)
            put(other, block, round);
        mark("remove", BLOCKS);
        discard(file);
    }
}

/* A kernel with virtual memory loads a page at its first use, which would pass for a cache miss. */
static void touch_every_page(void)
{
    extern const char program_start[] __asm__("__executable_start"), program_end[] __asm__("_end");
    for (uintptr_t at = (uintptr_t)program_start; at < (uintptr_t)program_end; at += PAGE)
        (void)*(const volatile char *)at;
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*play)(void);
    } scenarios[] = {
        {"proof", proof},
        {"cache", cache},
        {"replacement", replacement},
        {"write-back", write_back},
        {"whole-block", whole_block},
        {"write-behind", write_behind},
        {"read-ahead", read_ahead},
        {"locking", locking},
        {"locking-child", locking_child},
        {"growth", growth},
        {"zeros", zeros},
        {"full-disk", full_disk},
        {"space", space},
        {"directories", directories},
        {"reuse", reuse},
    };
    need(argc == 3, "get its arguments");
    number = atoi(argv[2]);
    touch_every_page();
    mark("start", 0);
    for (int i = 0; i < COUNT(scenarios); i++)
        if (strcmp(argv[1], scenarios[i].name) == 0)
            scenarios[i].play();
    mark("done", 0);
    return 0;
}
