/* call13: exits with the result of system call 13 on 41.  That is mmap, or Berkeley's practice. */
#include <syscall.h>

int main(void)
{
    return system_call(13, 41, 0, 0);
}
