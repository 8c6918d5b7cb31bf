/* arithmetic.c: what the compiler calls for operations that i386 lacks.
   They belong to libgcc, but a 64-bit toolchain may have no 32-bit copy of it. */
#include <stdint.h>

uint64_t __udivmoddi4(uint64_t dividend, uint64_t divisor, uint64_t *remainder);
uint64_t __udivdi3(uint64_t dividend, uint64_t divisor);
uint64_t __umoddi3(uint64_t dividend, uint64_t divisor);
int64_t __divmoddi4(int64_t dividend, int64_t divisor, int64_t *remainder);
int64_t __divdi3(int64_t dividend, int64_t divisor);
int64_t __moddi3(int64_t dividend, int64_t divisor);
int __popcountsi2(uint32_t bits);

/* Long division with 32-bit digits. */
static uint64_t divide_by_word(uint64_t dividend, uint32_t divisor)
{
    uint32_t high = dividend >> 32, low = dividend, carry = high % divisor;
    __asm__("divl %2" : "+a"(low), "+d"(carry) : "rm"(divisor) : "cc");
    return (uint64_t)(high / divisor) << 32 | low;
}

/* Long division with binary digits.  DIVISOR is at least 2^32, so the quotient fits a word. */
static uint32_t divide_by_wide(uint64_t dividend, uint64_t divisor)
{
    uint32_t quotient = 0;
    for (int bit = 31; bit >= 0; bit--) {
        if ((dividend >> bit) >= divisor) {
            dividend -= divisor << bit;
            quotient |= 1U << bit;
        }
    }
    return quotient;
}

static uint64_t magnitude(int64_t value)
{
    return value < 0 ? -(uint64_t)value : (uint64_t)value;
}

uint64_t __udivdi3(uint64_t dividend, uint64_t divisor)
{
    return divisor > UINT32_MAX ? divide_by_wide(dividend, divisor)
                                : divide_by_word(dividend, divisor);
}

uint64_t __umoddi3(uint64_t dividend, uint64_t divisor)
{
    return dividend - __udivdi3(dividend, divisor) * divisor;
}

uint64_t __udivmoddi4(uint64_t dividend, uint64_t divisor, uint64_t *remainder)
{
    uint64_t quotient = __udivdi3(dividend, divisor);
    if (remainder)
        *remainder = dividend - quotient * divisor;
    return quotient;
}

int64_t __divdi3(int64_t dividend, int64_t divisor)
{
    uint64_t quotient = __udivdi3(magnitude(dividend), magnitude(divisor));
    return (int64_t)((dividend < 0) == (divisor < 0) ? quotient : -quotient);
}

int64_t __moddi3(int64_t dividend, int64_t divisor)
{
    return dividend - __divdi3(dividend, divisor) * divisor;
}

int64_t __divmoddi4(int64_t dividend, int64_t divisor, int64_t *remainder)
{
    int64_t quotient = __divdi3(dividend, divisor);
    *remainder = dividend - quotient * divisor;
    return quotient;
}

int __popcountsi2(uint32_t bits)
{
    int count = 0;
    for (; bits; bits &= bits - 1) /* Each step clears the lowest bit that is set. */
        count++;
    return count;
}
