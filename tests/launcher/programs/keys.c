/* keys: prints the code of each byte of its input, up to a carriage return, as a shell that was
   written for Pintos reads them. */
#include <stdio.h>
#include <syscall.h>

int main(void)
{
    printf("ready\n");
    for (char key = 0; key != '\r';) {
        int count = read(0, &key, 1);
        printf("read %d: %d\n", count, key);
    }
    return 0;
}
