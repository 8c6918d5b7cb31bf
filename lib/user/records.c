#include "lib/user/records.h"

#include "lib/user/syscall.h"
#include "lib/utf8.h"

enum { MAGIC = 0x41445231 /* "ADR1" */, END_TAG = 'E' };
enum { MAGIC_BYTES = 4, TAG_BYTES = 1, NUMBER_BYTES = 8, LENGTH_BYTES = 4, CHECKSUM_BYTES = 4 };

/* CRC-32, as zlib's crc32() carries it on. */
static uint32_t checksum_add(uint32_t checksum, uint8_t byte)
{
    checksum = ~checksum ^ byte;
    for (int bit = 0; bit < 8; bit++)
        checksum = checksum >> 1 ^ (checksum & 1 ? 0xedb88320 : 0);
    return ~checksum;
}

static bool is_utf8(const char *text, size_t length)
{
    for (size_t done = 0; done < length;) {
        size_t step = utf8_length(text + done, length - done);
        if (step == 0)
            return false;
        done += step;
    }
    return true;
}

/* ---- Writing.  The first error stays in write_error, and nothing is written after it. ---- */

static void drain(struct records *file)
{
    for (uint32_t done = 0; !file->write_error && done < file->filled;) {
        int count = sys_write(file->fd, file->buffer + done, file->filled - done);
        if (count > 0)
            done += count;
        else
            file->write_error = count < 0 ? count : -EIO;
    }
    file->filled = 0;
}

/* Writes the low BYTES bytes of VALUE, the most significant first. */
static void put(struct records *file, uint64_t value, unsigned bytes)
{
    while (bytes-- > 0) {
        uint8_t byte = value >> (8 * bytes);
        file->place.checksum = checksum_add(file->place.checksum, byte);
        file->buffer[file->filled++] = byte;
        if (file->filled == sizeof file->buffer)
            drain(file);
    }
}

/* A checksum covers all before it but the other checksums, so a value that is moved fails too. */
static int put_checksum(struct records *file)
{
    uint32_t checksum = file->place.checksum;
    put(file, checksum, CHECKSUM_BYTES);
    file->place.checksum = checksum;
    return file->write_error;
}

static int put_number(struct records *file, struct record number)
{
    if (file->mode != RECORDS_WRITE)
        return -EBADF;
    put(file, number.type, TAG_BYTES);
    put(file, number.natural, NUMBER_BYTES); /* The union shows any number as its bits. */
    return put_checksum(file);
}

int records_write_natural(struct records *file, uint64_t value)
{
    return put_number(file, (struct record){RECORD_NATURAL, .natural = value});
}

int records_write_integer(struct records *file, int64_t value)
{
    return put_number(file, (struct record){RECORD_INTEGER, .integer = value});
}

int records_write_real(struct records *file, double value)
{
    return put_number(file, (struct record){RECORD_REAL, .real = value});
}

int records_write_string(struct records *file, const char *text, size_t length)
{
    if (file->mode != RECORDS_WRITE)
        return -EBADF;
    if (!is_utf8(text, length))
        return -EILSEQ;
    put(file, RECORD_STRING, TAG_BYTES);
    put(file, length, LENGTH_BYTES);
    for (size_t i = 0; i < length; i++)
        put(file, (uint8_t)text[i], 1);
    return put_checksum(file);
}

static int finish_writing(struct records *file)
{
    if (file->mode != RECORDS_WRITE)
        return 0;
    put(file, END_TAG, TAG_BYTES);
    put_checksum(file);
    drain(file);
    return file->write_error ? file->write_error : sys_fsync(file->fd);
}

/* ---- Reading.  These move a place of the caller's, so a failure or a peek moves nothing. ---- */

static bool is_buffered(const struct records *file, uint32_t offset)
{
    return offset >= file->start && offset - file->start < file->filled;
}

/* Brings the byte at OFFSET into the buffer.  Returns 1, 0 past the end, or an error. */
static int load(struct records *file, uint32_t offset)
{
    if (is_buffered(file, offset))
        return 1;
    file->start = offset - offset % sizeof file->buffer;
    seek(file->fd, file->start);
    int count = sys_read(file->fd, file->buffer, sizeof file->buffer);
    file->filled = count < 0 ? 0 : count;
    return count < 0 ? count : is_buffered(file, offset);
}

static int get(struct records *file, struct records_place *at, unsigned bytes, uint64_t *value)
{
    for (*value = 0; bytes > 0; bytes--) {
        int found = load(file, at->offset);
        if (found <= 0)
            return found < 0 ? found : -EBADMSG;
        uint8_t byte = file->buffer[at->offset++ - file->start];
        at->checksum = checksum_add(at->checksum, byte);
        *value = *value << 8 | byte;
    }
    return 0;
}

static int get_checksum(struct records *file, struct records_place *at)
{
    uint32_t checksum = at->checksum;
    uint64_t stored;
    int err = get(file, at, CHECKSUM_BYTES, &stored);
    at->checksum = checksum;
    if (err)
        return err;
    return stored == checksum ? 0 : -EBADMSG;
}

/* Reads on past what fits, since only the checksum tells a long string from a damaged length. */
static int get_string(struct records *file, struct records_place *at, struct record *record,
                      char *text, size_t size)
{
    uint64_t length, byte;
    int err = get(file, at, LENGTH_BYTES, &length);
    for (size_t i = 0; !err && i < length; i++) {
        err = get(file, at, 1, &byte);
        if (!err && length < size)
            text[i] = (char)byte;
    }
    if (!err)
        err = get_checksum(file, at);
    if (err)
        return err;
    record->length = length;
    if (length >= size)
        return -ERANGE;
    text[length] = '\0';
    return is_utf8(text, length) ? 0 : -EBADMSG;
}

static int get_end(struct records *file, struct records_place *at)
{
    int err = get_checksum(file, at);
    if (err)
        return err;
    int more = load(file, at->offset);
    if (more < 0)
        return more;
    return more ? -EBADMSG : -ENODATA; /* Nothing may follow the end. */
}

static int get_record(struct records *file, struct records_place *at, struct record *record,
                      char *text, size_t size)
{
    uint64_t tag;
    int err = file->mode == RECORDS_READ ? get(file, at, TAG_BYTES, &tag) : -EBADF;
    if (err)
        return err;
    record->type = tag;
    switch (tag) {
    case RECORD_NATURAL:
    case RECORD_INTEGER:
    case RECORD_REAL:
        err = get(file, at, NUMBER_BYTES, &record->natural);
        return err ? err : get_checksum(file, at);
    case RECORD_STRING:
        return get_string(file, at, record, text, size);
    case END_TAG:
        return get_end(file, at);
    default:
        return -EBADMSG;
    }
}

int records_read(struct records *file, struct record *record, char *text, size_t size)
{
    struct records_place at = file->place;
    int err = get_record(file, &at, record, text, size);
    if (!err)
        file->place = at;
    return err;
}

int records_peek(struct records *file, struct record *record, char *text, size_t size)
{
    struct records_place at = file->place;
    return get_record(file, &at, record, text, size);
}

int records_more(struct records *file)
{
    struct record record;
    int err = records_peek(file, &record, NULL, 0);
    if (err == 0 || err == -ERANGE) /* The second is a string, for which we gave no room. */
        return 1;
    return err == -ENODATA ? 0 : err;
}

/* ---- Opening and closing. ---- */

static int start(struct records *file, enum records_mode mode)
{
    *file = (struct records){.fd = file->fd, .mode = mode};
    if (mode == RECORDS_WRITE) {
        seek(file->fd, 0);
        file->write_error = sys_truncate(file->fd, 0);
        put(file, MAGIC, MAGIC_BYTES);
        return file->write_error;
    }
    uint64_t magic;
    int err = get(file, &file->place, MAGIC_BYTES, &magic);
    if (err)
        return err;
    return magic == MAGIC ? 0 : -EBADMSG;
}

int records_open(struct records *file, const char *path, enum records_mode mode)
{
    /* A reader may rewind to write, so it too asks for both, and settles for less. */
    int fd = sys_open(path, O_READ | O_WRITE | (mode == RECORDS_WRITE ? O_CREATE : 0));
    if (fd < 0 && mode == RECORDS_READ)
        fd = sys_open(path, O_READ);
    if (fd < 0)
        return fd;
    file->fd = fd;
    int err = start(file, mode);
    if (err)
        sys_close(fd);
    return err;
}

int records_rewind(struct records *file, enum records_mode mode)
{
    int ended = mode == RECORDS_READ ? finish_writing(file) : 0;
    int started = start(file, mode);
    return ended ? ended : started;
}

int records_close(struct records *file)
{
    int ended = finish_writing(file);
    int closed = sys_close(file->fd);
    file->fd = -1;
    return ended ? ended : closed;
}
