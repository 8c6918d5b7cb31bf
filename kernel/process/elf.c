#include "kernel/process/elf.h"

#include "kernel/process/elf_format.h"

#include <errno.h>
#include <string.h>

/* Whether SIZE bytes from START end by LIMIT.  No sum is taken, so none can overflow. */
static bool fits(uint32_t start, uint32_t size, uint32_t limit)
{
    return start <= limit && size <= limit - start;
}

static int read_exactly(const struct elf_job *job, void *buffer, uint32_t size, uint32_t offset)
{
    if (!fits(offset, size, job->file_size))
        return -ENOEXEC;
    int count = job->read(job->context, buffer, size, offset);
    if (count < 0)
        return count;
    return (uint32_t)count == size ? 0 : -EIO;
}

static bool header_is_valid(const struct elf_header *header)
{
    return memcmp(header->identity, ELF_IDENTITY, sizeof ELF_IDENTITY - 1) == 0 &&
           header->type == ELF_EXECUTABLE && header->machine == ELF_MACHINE_386 &&
           header->version == ELF_VERSION && header->segment_size == sizeof(struct elf_segment) &&
           header->segment_count <= ELF_HEADERS_MAX;
}

/* Notes, the stack's flags and the like say nothing that we need. */
static bool takes_memory(const struct elf_segment *segment)
{
    return segment->type == SEGMENT_LOAD && segment->memory_size > 0;
}

static bool holds(const struct elf_segment *segment, uint32_t address)
{
    return takes_memory(segment) && address >= segment->address &&
           address - segment->address < segment->memory_size;
}

static bool segment_is_valid(const struct elf_job *job, const struct elf_segment *segment)
{
    if (segment->type == SEGMENT_DYNAMIC || segment->type == SEGMENT_INTERPRETER ||
        segment->type == SEGMENT_SHARED)
        return false;
    if (segment->type == SEGMENT_LOAD && segment->file_size > segment->memory_size)
        return false;
    if (!takes_memory(segment))
        return true;
    /* A segment that is all zeros may have any offset. */
    return (segment->file_size == 0 || fits(segment->offset, segment->file_size, job->file_size)) &&
           segment->address >= ELF_PAGE_SIZE &&
           fits(segment->address, segment->memory_size, job->address_limit);
}

/* Segments may share a page, but not a byte. */
static bool overlaps_another(const struct elf_segment *segments, unsigned count, unsigned index)
{
    for (unsigned other = 0; other < count; other++)
        if (other != index && holds(&segments[other], segments[index].address))
            return true;
    return false;
}

static bool layout_is_valid(const struct elf_job *job, const struct elf_header *header,
                            const struct elf_segment *segments)
{
    bool has_entry = false;
    for (unsigned i = 0; i < header->segment_count; i++) {
        if (!segment_is_valid(job, &segments[i]))
            return false;
        if (takes_memory(&segments[i]) && overlaps_another(segments, header->segment_count, i))
            return false;
        if (holds(&segments[i], header->entry))
            has_entry = true;
    }
    return has_entry;
}

static int load_segment(const struct elf_job *job, const struct elf_segment *segment)
{
    for (uint32_t done = 0; done < segment->memory_size;) {
        uint32_t address = segment->address + done;
        uint32_t room = ELF_PAGE_SIZE - address % ELF_PAGE_SIZE;
        void *place = job->map(job->context, address, segment->flags & SEGMENT_WRITABLE);
        if (!place)
            return -ENOMEM;
        if (done < segment->file_size) {
            uint32_t left = segment->file_size - done, size = left < room ? left : room;
            int err = read_exactly(job, place, size, segment->offset + done);
            if (err)
                return err;
        }
        done += room;
    }
    return 0;
}

int elf_load(const struct elf_job *job, uint32_t *entry)
{
    struct elf_header header;
    int err = read_exactly(job, &header, sizeof header, 0);
    if (err)
        return err;
    if (!header_is_valid(&header))
        return -ENOEXEC;

    struct elf_segment segments[ELF_HEADERS_MAX];
    err = read_exactly(job, segments, header.segment_count * sizeof *segments,
                       header.segments_offset);
    if (err)
        return err;
    if (!layout_is_valid(job, &header, segments))
        return -ENOEXEC;

    for (unsigned i = 0; i < header.segment_count && !err; i++)
        if (takes_memory(&segments[i]))
            err = load_segment(job, &segments[i]);
    if (!err)
        *entry = header.entry;
    return err;
}
