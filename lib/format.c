#include "lib/format.h"

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

struct formatter {
    format_sink *sink;
    void *context;
    int length;       /* Of the output so far. */
    const char *next; /* The rest of the format. */
    va_list arguments;
};

/* What stands between a % and its conversion letter. */
struct style {
    bool left, zeros, plus, space, alternate;
    int width;
    int precision; /* Negative if absent. */
    int bits;      /* Of an integer argument. */
};

static void emit(struct formatter *f, const char *text, int length)
{
    if (length > 0)
        f->sink(f->context, text, length);
    f->length += length;
}

static void repeat(struct formatter *f, char character, int count)
{
    for (; count > 0; count--)
        emit(f, &character, 1);
}

/* Steps over the next character of the format, if it is CHARACTER. */
static bool accept(struct formatter *f, char character)
{
    if (*f->next != character)
        return false;
    f->next++;
    return true;
}

static void parse_flags(struct formatter *f, struct style *style)
{
    for (;;) {
        if (accept(f, '-'))
            style->left = true;
        else if (accept(f, '0'))
            style->zeros = true;
        else if (accept(f, '+'))
            style->plus = true;
        else if (accept(f, ' '))
            style->space = true;
        else if (accept(f, '#'))
            style->alternate = true;
        else
            return;
    }
}

static int parse_count(struct formatter *f)
{
    if (accept(f, '*'))
        return va_arg(f->arguments, int);
    int count = 0;
    while (*f->next >= '0' && *f->next <= '9')
        count = count * 10 + (*f->next++ - '0');
    return count;
}

/* Reads a length such as ll, and returns how many bits the argument has. */
static int parse_bits(struct formatter *f)
{
    if (accept(f, 'h'))
        return accept(f, 'h') ? 8 : 16;
    if (accept(f, 'l'))
        return accept(f, 'l') ? 64 : 32;
    if (accept(f, 'j'))
        return 64;
    if (*f->next == 'z' || *f->next == 't')
        f->next++;
    return 32;
}

static struct style parse_style(struct formatter *f)
{
    struct style style = {0};
    parse_flags(f, &style);
    style.width = parse_count(f);
    if (style.width < 0) {
        style.left = true;
        style.width = -style.width;
    }
    style.precision = accept(f, '.') ? parse_count(f) : -1;
    style.bits = parse_bits(f);
    return style;
}

/* Emits PREFIX, ZEROS zeros and TEXT, padded to the style's width. */
static void emit_field(struct formatter *f, const struct style *style, const char *prefix,
                       int zeros, const char *text, int length)
{
    int prefix_length = (int)strlen(prefix);
    int padding = style->width - prefix_length - zeros - length;
    repeat(f, ' ', style->left ? 0 : padding);
    emit(f, prefix, prefix_length);
    repeat(f, '0', zeros);
    emit(f, text, length);
    repeat(f, ' ', style->left ? padding : 0);
}

/* DIGITS has the digits of the base, in order. */
static void emit_number(struct formatter *f, const struct style *style, const char *prefix,
                        uint64_t value, const char *digits)
{
    char text[22]; /* 64 bits in octal. */
    char *end = text + sizeof text, *start = end;
    for (size_t base = strlen(digits); value; value /= base)
        *--start = digits[value % base];

    /* Zeros go in front until there are LEAST digits.  That is how 0 itself gets printed. */
    int length = end - start;
    int least = style->precision < 0 ? 1 : style->precision;
    int room = style->width - (int)strlen(prefix);
    if (style->zeros && !style->left && style->precision < 0 && room > least)
        least = room;
    emit_field(f, style, prefix, least > length ? least - length : 0, start, length);
}

static uint64_t next_integer(struct formatter *f, int bits)
{
    if (bits == 64)
        return va_arg(f->arguments, uint64_t);
    return va_arg(f->arguments, uint32_t) & (UINT32_MAX >> (32 - bits));
}

static void emit_signed(struct formatter *f, const struct style *style)
{
    uint64_t value = next_integer(f, style->bits);
    uint64_t sign_bit = 1ULL << (style->bits - 1);
    const char *sign = "";
    if (value & sign_bit) {
        sign = "-";
        value =
            sign_bit - (value - sign_bit); /* In two's complement that bit counts as negative. */
    } else if (style->plus) {
        sign = "+";
    } else if (style->space) {
        sign = " ";
    }
    emit_number(f, style, sign, value, "0123456789");
}

static void emit_unsigned(struct formatter *f, const struct style *style, const char *prefix,
                          const char *digits)
{
    uint64_t value = next_integer(f, style->bits);
    emit_number(f, style, style->alternate && value ? prefix : "", value, digits);
}

static void emit_string(struct formatter *f, const struct style *style)
{
    const char *text = va_arg(f->arguments, const char *);
    if (!text)
        text = "(null)";
    size_t limit = style->precision < 0 ? SIZE_MAX : (size_t)style->precision;
    emit_field(f, style, "", 0, text, (int)strnlen(text, limit));
}

static void emit_character(struct formatter *f, const struct style *style)
{
    char character = (char)va_arg(f->arguments, int);
    emit_field(f, style, "", 0, &character, 1);
}

static void emit_conversion(struct formatter *f)
{
    struct style style = parse_style(f);
    if (accept(f, 'd') || accept(f, 'i'))
        emit_signed(f, &style);
    else if (accept(f, 'u'))
        emit_unsigned(f, &style, "", "0123456789");
    else if (accept(f, 'o'))
        emit_unsigned(f, &style, "0", "01234567");
    else if (accept(f, 'x'))
        emit_unsigned(f, &style, "0x", "0123456789abcdef");
    else if (accept(f, 'X'))
        emit_unsigned(f, &style, "0X", "0123456789ABCDEF");
    else if (accept(f, 'p'))
        emit_number(f, &style, "0x", (uintptr_t)va_arg(f->arguments, void *), "0123456789abcdef");
    else if (accept(f, 's'))
        emit_string(f, &style);
    else if (accept(f, 'c'))
        emit_character(f, &style);
    else {
        accept(f, '%'); /* An unknown conversion stays in the output, to be noticed. */
        emit(f, "%", 1);
    }
}

int format_to(format_sink *sink, void *context, const char *format, va_list arguments)
{
    struct formatter f = {.sink = sink, .context = context, .next = format};
    va_copy(f.arguments, arguments);
    while (*f.next) {
        const char *plain = f.next;
        while (*f.next && *f.next != '%')
            f.next++;
        emit(&f, plain, f.next - plain);
        if (accept(&f, '%'))
            emit_conversion(&f);
    }
    va_end(f.arguments);
    return f.length;
}

struct buffer {
    char *next;
    size_t room;
};

static void append_to_buffer(void *context, const char *text, size_t length)
{
    struct buffer *buffer = context;
    for (; length > 0 && buffer->room > 0; length--, buffer->room--)
        *buffer->next++ = *text++;
}

int vsnprintf(char *buffer, size_t size, const char *format, va_list arguments)
{
    struct buffer rest = {.room = size ? size - 1 : 0};
    rest.next = buffer;
    int length = format_to(append_to_buffer, &rest, format, arguments);
    if (size > 0)
        *rest.next = '\0';
    return length;
}

int snprintf(char *buffer, size_t size, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(buffer, size, format, arguments);
    va_end(arguments);
    return length;
}

/* These stand on vprintf(), which the kernel and the user library each define.  The formats
   are odd because a compiler turns the plain ones back into calls of puts() and putchar(). */

int printf(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    int length = vprintf(format, arguments);
    va_end(arguments);
    return length;
}

int puts(const char *line)
{
    return printf("%s%c", line, '\n');
}

int putchar(int character)
{
    printf("%1c", character);
    return character;
}
