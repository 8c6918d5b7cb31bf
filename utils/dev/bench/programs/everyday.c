/* everyday.c: workloads like those of a person at work.  Names, sizes and order come from the seed,
   so that no mechanism can be fitted to them. */
#include "utils/dev/bench/programs/files.h"

enum { BIG = 2 * MIB };
enum { FOLDERS = 25, TREE_FILES = 500, WORDS = 2000, AGED_FILES = 2000, AGING_STEPS = 2000 };
enum { RECORDS = 300, SAVES = 200, MOVED_FILES = 500, MERGED_FILES = 4 };
enum { LOGS = 20, LOG_RECORDS = 4000, LEVELS = 5, LEVEL_NAMES = 200, SEARCHES = 1000 };

static unsigned visited; /* How many files a walk of the tree has met. */

static unsigned copy_file(const char *from, const char *to)
{
    int out = sys_open(to, AFRESH);
    NEED(out > 1);
    unsigned size = drain(from, out);
    close(out);
    return size;
}

/* ---- A source tree ---- */

static void tree_create(void)
{
    static const char *const endings[] = {".c", ".c", ".h", ".md"};
    NEED(sys_mkdir("src") == 0);
    char folder[PATH_SIZE] = "src/";
    for (unsigned i = 0; i < TREE_FILES; i++) {
        if (i % (TREE_FILES / FOLDERS) == 0) {
            put_word(folder + sizeof "src", TREE_FILES + i);
            NEED(sys_mkdir(folder) == 0);
        }
        write_file(word_in(folder, i, endings[random_below(4)]), random_size(9));
    }
}

static enum purpose { TO_READ, TO_STAT, TO_COPY, TO_DELETE } purpose; /* Of a walk of the tree. */

static void visit_file(const char *folder, const char *name)
{
    char path[PATH_SIZE], copy[PATH_SIZE];
    join(path, folder, name);
    NEED(purpose != TO_READ || drain(path, -1) >= 64);
    NEED(purpose != TO_STAT || size_of(path) >= 64);
    NEED(purpose != TO_COPY || copy_file(path, join(copy, "copy", path + sizeof "src")) >= 64);
    NEED(purpose != TO_DELETE || sys_remove(path) == 0);
    visited++;
}

static void visit_folder(const char *top, const char *name)
{
    char path[PATH_SIZE];
    NEED(purpose != TO_COPY || sys_mkdir(join(path, "copy", name)) == 0);
    NEED(list(join(path, top, name), visit_file));
    NEED(purpose != TO_DELETE || sys_remove(path) == 0);
}

static void walk_tree(enum purpose chosen)
{
    purpose = chosen;
    NEED(list("src", visit_folder) && visited == TREE_FILES);
}

static void tree_read(void)
{
    walk_tree(TO_READ);
}

static void tree_stat(void)
{
    walk_tree(TO_STAT);
}

static void tree_copy(void)
{
    NEED(sys_mkdir("copy") == 0);
    walk_tree(TO_COPY);
}

static void tree_delete(void)
{
    walk_tree(TO_DELETE);
}

/* ---- A large file, on a fresh disk and on an aged one ---- */

static void big_write(void)
{
    write_file("big", BIG);
}

static void big_read(void)
{
    NEED(drain("big", -1) == BIG);
}

static void big_copy(void)
{
    NEED(copy_file("big", "copy") == BIG);
}

/* Fills about two thirds of the disk with small files, and then rewrites and deletes them at
   random. The free space that is left lies mostly in small gaps. */
static void age(void)
{
    NEED(sys_mkdir("old") == 0);
    for (unsigned i = 0; i < AGED_FILES; i++)
        write_file(word_in("old", i, ""), random_size(7) * 5 / 4);
    for (unsigned step = 0; step < AGING_STEPS; step++) {
        const char *path = word_in("old", random_below(AGED_FILES), "");
        if (random_below(2) == 0)
            write_file(path, random_size(7) * 5 / 4);
        else
            sys_remove(path); /* It may be gone already. */
    }
}

static void age_and_write(void)
{
    age();
    big_write();
}

/* ---- One large directory ---- */

static void words_create(void)
{
    NEED(sys_mkdir("words") == 0);
    for (unsigned i = 0; i < WORDS; i++)
        NEED(create(word_in("words", i, ""), 0));
}

static void words_stat(void)
{
    for (unsigned i = 0; i < WORDS; i++)
        NEED(size_of(word_in("words", random_below(WORDS), "")) == 0);
}

/* ---- Programs that wait for the disk ---- */

static void log_append(void)
{
    int fd = sys_open("log", AFRESH);
    for (unsigned i = 0; i < RECORDS; i++) {
        int size = 40 + (int)random_below(160);
        NEED(write(fd, words, size) == size && sys_fsync(fd) == 0);
    }
    close(fd);
}

static void safe_save(void)
{
    for (unsigned i = 0; i < SAVES; i++) {
        int fd = fill(sys_open("notes.new", AFRESH), 2 * KIB + random_below(4 * KIB));
        NEED(sys_fsync(fd) == 0);
        close(fd);
        NEED(sys_rename("notes.new", "notes") == 0);
    }
}

/* ---- Work that uses many files at once ---- */

static void many_logs(void)
{
    int fds[LOGS];
    unsigned sizes[LOGS] = {0};
    for (unsigned log = 0; log < LOGS; log++)
        fds[log] = sys_open(word_in(".", log, ".log"), AFRESH);
    for (unsigned record = 0; record < LOG_RECORDS; record++) {
        unsigned log = random_below(LOGS), count = 10 + random_below(40);
        for (unsigned i = 0; i < count; i++, sizes[log] += 4)
            words[i] = sizes[log] + 1;
        NEED(write(fds[log], words, 4 * count) == 4 * (int)count);
    }
    for (unsigned log = 0; log < LOGS; log++) {
        close(fds[log]);
        NEED(drain(word_in(".", log, ".log"), -1) == sizes[log]);
    }
}

static const char *const levels[LEVELS] = {"a", "a/b", "a/b/c", "a/b/c/d", "a/b/c/d/e"};

static void path_create(void)
{
    for (unsigned level = 0; level < LEVELS; level++) {
        NEED(sys_mkdir(levels[level]) == 0);
        for (unsigned i = 0; i < LEVEL_NAMES; i++)
            NEED(create(word_in(levels[level], level * LEVEL_NAMES + i, ".h"), 0));
    }
}

/* Looks for a header as a compiler does.  Three names in four are in none of the directories. */
static void path_search(void)
{
    for (unsigned i = 0; i < SEARCHES; i++) {
        unsigned name = random_below(4 * LEVELS * LEVEL_NAMES), level = 0;
        while (level < LEVELS && size_of(word_in(levels[level], name, ".h")) < 0)
            level++;
        NEED(level == (name < LEVELS * LEVEL_NAMES ? name / LEVEL_NAMES : LEVELS));
    }
}

static void inbox_create(void)
{
    NEED(sys_mkdir("new") == 0 && sys_mkdir("seen") == 0);
    for (unsigned i = 0; i < MOVED_FILES; i++)
        write_file(word_in("new", i, ""), random_size(4));
}

static void inbox_move(void)
{
    char to[PATH_SIZE];
    for (unsigned i = 0; i < MOVED_FILES; i++) {
        const char *from = word_in("new", i, "");
        NEED(sys_rename(from, join(to, "seen", from + sizeof "new")) == 0);
    }
}

static void merge_create(void)
{
    for (unsigned i = 0; i < MERGED_FILES; i++)
        write_file(word_in(".", i, ""), BIG / MERGED_FILES);
}

static void merge(void)
{
    int fds[MERGED_FILES], out = sys_open("merged", AFRESH);
    for (unsigned i = 0; i < MERGED_FILES; i++)
        fds[i] = sys_open(word_in(".", i, ""), O_READ);
    for (unsigned piece = 0; piece < BIG / KIB; piece++) {
        NEED(read(fds[piece % MERGED_FILES], words, KIB) == KIB);
        NEED(words[0] == piece / MERGED_FILES * KIB + 1 && write(out, words, KIB) == KIB);
    }
    for (unsigned i = 0; i < MERGED_FILES; i++)
        close(fds[i]);
    close(out);
}

static const struct workload workloads[] = {
    {"nothing", nothing, nothing},
    {"tree-create", nothing, tree_create},
    {"tree-read", tree_create, tree_read},
    {"tree-stat", tree_create, tree_stat},
    {"tree-copy", tree_create, tree_copy},
    {"tree-delete", tree_create, tree_delete},
    {"big-copy", big_write, big_copy},
    {"aged-write", age, big_write},
    {"aged-read", age_and_write, big_read},
    {"words-create", nothing, words_create},
    {"words-stat", words_create, words_stat},
    {"log-append", nothing, log_append},
    {"safe-save", nothing, safe_save},
    {"many-logs", nothing, many_logs},
    {"path-search", path_create, path_search},
    {"inbox-move", inbox_create, inbox_move},
    {"merge", merge_create, merge},
    {0},
};

int main(int argc, char **argv)
{
    return run_workload(workloads, argc, argv);
}
