/* classic: the twenty classic calls, used as they should be. */
#include "tests/user/programs/cases.h"

static char buffer[2000];

static int make(const char *path, const char *text)
{
    assert(create(path, 0));
    int fd = open(path);
    assert(fd >= 2 && write(fd, text, strlen(text)) == (int)strlen(text));
    return fd;
}

CASE(quit)
{
    exit((int)number_of(arguments[0]));
}

CASE(words)
{
    assert(strcmp(arguments[-2], "classic") == 0 && strcmp(arguments[0], "a") == 0);
    assert(strcmp(arguments[1], "bc") == 0 && !arguments[2]);
    assert((uintptr_t)arguments < KERNEL_START && (uintptr_t)arguments > KERNEL_START - 4096);
}

CASE(files)
{
    assert(create("a", 600) && !create("a", 0) && !create("", 0) && open("") == -1);
    assert(open("b") == -1 && !remove("b"));
    int one = open("a"), two = open("a");
    assert(one == 2 && two == 3 && filesize(one) == 600 && inumber(one) == inumber(two));
    memset(buffer, 'x', sizeof buffer);
    assert(read(one, buffer, sizeof buffer) == 600 && buffer[599] == 0 && buffer[600] == 'x');
    assert(tell(one) == 600 && tell(two) == 0 && read(one, buffer, 1) == 0);
    seek(one, 0xfffffff0);
    assert(tell(one) == 0xfffffff0 && read(one, buffer, 1) == 0 && write(one, "x", 1) == 0);
    seek(one, 1000);
    assert(filesize(one) == 600 && write(one, "end", 3) == 3 && filesize(two) == 1003);
    assert(remove("a") && open("a") == -1);
    assert(read(two, buffer, sizeof buffer) == 1003 && memcmp(buffer + 999, "\0end", 4) == 0);
    assert(system_call(SYS_MMAP, two, 0x10000000, 0) == -1);
}

CASE(descriptors)
{
    static const int bad[] = {-1, 2, 5, 1024, 0x20101234, INT32_MIN, INT32_MAX};
    for (unsigned i = 0; i < sizeof bad / sizeof bad[0]; i++) {
        close(bad[i]);
        assert(read(bad[i], buffer, 1) == -1 && write(bad[i], buffer, 1) == -1);
        assert(filesize(bad[i]) == -1 && (int)tell(bad[i]) == -1 && inumber(bad[i]) == -1);
    }
    close(0);
    close(1);
    assert(write(0, "x", 1) == -1 && read(1, buffer, 1) == -1 && write(1, "", 0) == 0);
    for (int fd = 2; fd < 2 + 128; fd++)
        assert(open("classic") == fd);
    assert(wait(exec("classic has_no_files")) == 0);
    close(50);
    assert(open("classic") == 50);
}

CASE(has_no_files)
{
    assert(filesize(2) == -1);
}

CASE(directories)
{
    char name[READDIR_MAX_LEN + 2] = {[READDIR_MAX_LEN + 1] = '!'};
    assert(mkdir("d") && !mkdir("d") && !mkdir("x/y") && !mkdir("") && !chdir("x") && chdir("d"));
    assert(create("fourteen-bytes", 0) && create("fifteen-bytes-x", 0) &&
           create("sixteen-bytes-xx", 0));
    int fd = open(".");
    assert(isdir(fd) && !isdir(open("fourteen-bytes")) && write(fd, "x", 1) == -1);
    assert(readdir(fd, name) && strcmp(name, "fourteen-bytes") == 0 && !readdir(fd, name));
    assert(name[READDIR_MAX_LEN + 1] == '!' && !remove("/d") && !remove("/"));
    assert(wait(exec("/classic is_in_d")) == 0);
    assert(remove("fourteen-bytes") && remove("fifteen-bytes-x") &&
           remove("../d/sixteen-bytes-xx"));

    fd = open("/d");
    assert(remove("/d") && !readdir(fd, name) && open(".") == -1 && open("..") == -1);
    assert(!create("a", 0) && !mkdir("a") && !chdir("..") && chdir("/"));
}

CASE(is_in_d)
{
    assert(open("fourteen-bytes") == 2);
}

CASE(children)
{
    pid_t ids[10];
    for (int i = 0; i < 10; i++) {
        snprintf(buffer, sizeof buffer, "classic quit %d", 100 + i);
        ids[i] = exec(buffer);
        assert(ids[i] > 0);
    }
    for (int i = 9; i >= 0; i--)
        assert(wait(ids[i]) == 100 + i && wait(ids[i]) == -1);
    assert(exec("absent") == -1 && exec("") == -1 && exec("/") == -1 && wait(0x0c020301) == -1);
    close(make("text", "not a program"));
    assert(exec("text") == -1 && wait(exec("  classic   words  a bc ")) == 0);
}

/* Exits with the depth that it reached: the one asked for, or less if memory ran out. */
CASE(nest)
{
    unsigned left = number_of(arguments[0]);
    snprintf(buffer, sizeof buffer, "classic nest %u", left - 1);
    pid_t child = left > 0 ? exec(buffer) : -1;
    exit(child < 0 ? 0 : 1 + wait(child));
}

CASE(abandon)
{
    for (int i = 0; i < 5; i++)
        assert(exec("classic quit 0") > 0);
}

CASE(running_program)
{
    int fd = open("classic");
    assert(read(fd, buffer, 16) == 16);
    seek(fd, 0);
    assert(write(fd, buffer, 16) == 0);

    int copy = make("copy", "");
    for (int count; (count = read(fd, buffer, sizeof buffer)) > 0;)
        assert(write(copy, buffer, count) == count);
    assert(wait(exec("copy quit 7")) == 7 && write(copy, "x", 1) == 1);
}

static int deep_sum(int levels)
{
    volatile char frame[1000];
    frame[0] = 1;
    return levels ? deep_sum(levels - 1) + frame[0] : 0;
}

CASE(deep_stack)
{
    assert(deep_sum(200) == 200);
}

CASE(vine)
{
    int depth = 0;
    for (; create("file", 0); depth++) {
        int fd = open("file");
        bool has_room = write(fd, "contents", 8) == 8 && mkdir("next");
        close(fd);
        if (!has_room) {
            assert(remove("file"));
            break;
        }
        assert(chdir("next"));
    }
    assert(depth > 200);
    while (depth-- > 0)
        assert(chdir("..") && remove("next") && remove("file"));
}
