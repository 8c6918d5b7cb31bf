/* forking: fork, and Berkeley's numbering of the calls. */
#include <stdlib.h>

#include "tests/user/programs/cases.h"

static int global = 1;

CASE_FUNCTION(memory)
{
    volatile int local = 2;
    char *text = strdup("parent");
    pid_t child = sys_fork();
    assert(child >= 0 && global == 1 && local == 2 && strcmp(text, "parent") == 0);
    if (child == 0) {
        global = local = 9;
        text[0] = 'c';
        pid_t grandchild = sys_fork();
        exit(grandchild == 0 ? global : wait(grandchild) + 1);
    }
    assert(wait(child) == 10);
    assert(wait(child) == -1);
    assert(global == 1 && local == 2 && text[0] == 'p');
    free(text);

    if ((child = sys_fork()) == 0)
        *(volatile char *)"code and constants stay read-only" = 0;
    assert(wait(child) == -1);
}

CASE_FUNCTION(files)
{
    int fd = sys_open("a", O_READ | O_WRITE | O_CREATE);
    pid_t child = sys_fork();
    for (unsigned i = 0; i < 300; i++)
        assert(write(fd, "ab", 2) == 2);
    if (child == 0) {
        assert(open("a") == fd + 1 && sys_close(fd) == 0);
        assert(mkdir("d") && chdir("d"));
        exit(0);
    }
    assert(wait(child) == 0 && tell(fd) == 1200 && filesize(fd) == 1200);
    assert(sys_close(fd + 1) == -EBADF && open("a") > 0);
}

/* Exits with the length of the chain of children. */
CASE_FUNCTION(chain)
{
    assert(open("forking") > 0);
    pid_t child;
    while ((child = sys_fork()) == 0)
        continue;
    exit(child == -ENOMEM ? 0 : wait(child) + 1);
}

CASE_FUNCTION(berkeley)
{
    enum {
        PRACTICE = 13,
        THREAD_CREATE = 14,
        FORK = 24,
        MMAP = 25,
        CHDIR = 27,
        MKDIR,
        READDIR,
        ISDIR,
        INUMBER
    };
    char name[READDIR_MAX_LEN + 1] = "";
    assert(system_call(PRACTICE, 41, 0, 0) == 42 && system_call(MMAP, 2, 0, 0) == -1);
    assert(system_call(MKDIR, (uintptr_t) "d", 0, 0) == 1 &&
           system_call(CHDIR, (uintptr_t) "d", 0, 0) == 1);
    assert(create("inside", 0));
    int fd = open("/d");
    assert(system_call(ISDIR, fd, 0, 0) == 1 && system_call(INUMBER, fd, 0, 0) > 0);
    assert(system_call(READDIR, fd, (uintptr_t)name, 0) == 1 && strcmp(name, "inside") == 0);
    pid_t child = system_call(FORK, 0, 0, 0);
    if (child == 0)
        exit(system_call(THREAD_CREATE, 0, 0, 0) + 100);
    assert(child > 0 && wait(child) == -1);
}

int main(int argc, char **argv)
{
    static const struct test_case cases[] = {
        CASE(memory), CASE(files), CASE(chain), CASE(berkeley), {0}};
    assert(argc == 2);
    return run_case(cases, argv);
}
