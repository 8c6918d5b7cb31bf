/* forking: fork, floating point, and Berkeley's numberings of the calls. */
#include <stdlib.h>

#include "tests/user/programs/cases.h"

static int global = 1;

CASE(memory)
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

CASE(files)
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
CASE(chain)
{
    assert(open("forking") > 0);
    pid_t child;
    while ((child = sys_fork()) == 0)
        continue;
    exit(child == -ENOMEM ? 0 : wait(child) + 1);
}

/* Both numberings have practice(), and go on as Pintos does from mmap(), whose number is MMAP. */
static void use_moved_calls(unsigned mmap)
{
    enum { PRACTICE = 13, CHDIR = 2, MKDIR, READDIR, ISDIR, INUMBER };
    char name[READDIR_MAX_LEN + 1] = "";
    assert(system_call(PRACTICE, 41, 0, 0) == 42 && system_call(mmap, 2, 0, 0) == -1);
    assert(system_call(mmap + MKDIR, (uintptr_t) "d", 0, 0) == 1);
    assert(system_call(mmap + CHDIR, (uintptr_t) "d", 0, 0) == 1 && create("inside", 0));
    int fd = open("/d");
    assert(system_call(mmap + ISDIR, fd, 0, 0) == 1 && system_call(mmap + INUMBER, fd, 0, 0) > 0);
    assert(system_call(mmap + READDIR, fd, (uintptr_t)name, 0) == 1 && strcmp(name, "inside") == 0);
}

CASE(berkeley)
{
    enum { COMPUTE_E = 14, THREAD_CREATE = 14, FORK = 24 };
    use_moved_calls(25);
    assert(system_call(COMPUTE_E, 2, 0, 0) == 0x40200000);  /* 2.5 */
    assert(system_call(COMPUTE_E, 20, 0, 0) == 0x402df854); /* 2.7182817 */
    pid_t child = system_call(FORK, 0, 0, 0);
    if (child == 0)
        exit(system_call(THREAD_CREATE, (uintptr_t)berkeley, 0, 0) + 100);
    assert(child > 0 && wait(child) == -1);
}

CASE(old_berkeley)
{
    use_moved_calls(14);
}

/* A value stays in the x87's registers through a fork, and while other programs use them. */
CASE(floating_point)
{
    int value = 7;
    __asm__ volatile("fildl %0" : : "m"(value));
    pid_t child = sys_fork();
    if (child == 0) {
        __asm__ volatile("fadd %%st, %%st; fistpl %0" : "=m"(value));
        exit(value);
    }
    assert(wait(child) == 14 && wait(exec("forking fresh_registers")) == 0);
    __asm__ volatile("fistpl %0" : "=m"(value));
    assert(value == 7);
}

/* A new program sees nothing of another's.  It leaves an exception pending, which harms nobody. */
CASE(fresh_registers)
{
    uint16_t state[54];
    __asm__ volatile("fnsave %0" : "=m"(state));
    assert(state[0] == 0x037f && state[2] == 0 && state[4] == 0xffff);
    for (unsigned i = 14; i < 54; i++)
        assert(state[i] == 0);
    __asm__ volatile("fldcw %0; fld1; fchs; fsqrt" : : "m"((uint16_t){0x037e}));
}

/* Only Ctrl-C ends these two. */
CASE(spin)
{
    assert(sys_fork() >= 0);
    printf("spinning\n");
    for (;;)
        continue;
}
