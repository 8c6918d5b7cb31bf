"""Usage: rules FOLDER OBJECT...

Holds a student's work to being only a file system. The OBJECTs lie in FOLDER, and are about to be
linked. Those of filesys/ may use only what the allowed headers declare, may replace nothing in the
others, and may run nothing before main(). The student's make and the grader both run this.
"""

import ctypes
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from utils.run.grader.objects import ObjectFile, is_elf, read_object

# Besides these, the work may include its own files, and the compiler's headers.
LIBRARY_HEADERS = ("lib/list.h", "lib/number.h", "lib/include/*.h")
TO_IMPLEMENT = ("filesys/fs.h", "filesys/fs_optional.h", "filesys/fs_extra.h")
DECLARATION = re.compile(r"^\w[\w *]*[ *](\w+)\(", re.MULTILINE)
COMMENT_OR_TEXT = re.compile(r"""/\*.*?(?:\*/|\Z)|//[^\n]*|"(?:\\.|[^"\\\n])*"?|"""
                             r"""'(?:\\.|[^'\\\n])*'?""", re.DOTALL)
# Compilers call these of their own accord, and the host's headers do so for assert().
COMPILERS_OWN = re.compile(
    r"_GLOBAL_OFFSET_TABLE_|bcmp|stpcpy|__(assert_fail|stack_chk_\w+|atomic_\w+|aarch64_\w+|"
    r"(u?(div|mod|divmod)|mul|ash[lr]|lshr|popcount|clrsb|c[lt]z|ffs|parity|bswap)[sdt]i\d)")
SIMULATORS_HOOKS = re.compile(r"__(tsan|ubsan_handle|sanitizer_cov)_\w+")
# With optimizing, glibc's headers turn putchar() and vprintf() into these.
INLINED_PRINTING = re.compile(r"stdout|putc|_IO_putc|vfprintf")
# The kernel lacks these parts of <string.h>, so a student may have written them.
NOT_IN_THE_KERNEL = {"strncpy", "strcat", "strncat", "strlcpy", "strlcat", "strpbrk", "strtok",
                     "strdup", "strndup"}
# The C library and the linker use these, though no object of ours may name them.
ALWAYS_TAKEN = re.compile(r"main|(m|c|re)alloc|free|_init|_fini|__(start|stop|libc|cxa|gmon)_\w+|"
                          r"_ITM_\w+")
ORDINARY_SECTION = re.compile(
    r"(\.rela?)?\.((s|l|t)?(data|bss|rodata)|text|eh_frame|sframe|toc|note|comment|group|symtab|"
    r"(sh)?strtab|z?debug_\w+|llvm_addrsig|GCC|gnu\.build|annobin|ARM|riscv)(\..*)?")
AT_START_OR_END = re.compile(r"\.(preinit_array|init_array|fini_array|ctors|dtors|init|fini)\b.*")


def without_comments(source: str) -> str:
    """Strings go too. Every line stays where it was."""
    return COMMENT_OR_TEXT.sub(lambda found: " " + "\n" * found[0].count("\n"), source)


def text_of(path: Path) -> str:
    return path.read_text(encoding="latin-1") if path.is_file() else ""


def files_like(*patterns: str) -> list[Path]:
    return [path for pattern in patterns for path in sorted(Path().glob(pattern))]


def declared_in(*patterns: str) -> set[str]:
    return {name for header in files_like(*patterns)
            for name in DECLARATION.findall(without_comments(text_of(header)))}


def is_in_c_library(name: str) -> bool:
    return hasattr(ctypes.CDLL(None), name)


class Link:
    """The objects of one program. Each of the student's goes by the name of its source."""

    def __init__(self, folder: Path, paths: list[Path]) -> None:
        self.folder = folder
        self.is_kernel, self.is_simulator = folder.name == "kernel", folder.name == "simulator"
        self.work: dict[Path, ObjectFile] = {}
        self.defined_by_us: set[str] = set()
        self.used_by_us: set[str] = set()
        for path in filter(is_elf, paths):  # On macOS only the kernel's are, and those will do.
            source, contents = path.relative_to(folder).with_suffix(".c"), read_object(path)
            if source.parts[0] == "filesys":
                self.work[source] = contents
            else:
                self.defined_by_us |= contents.defined
                self.used_by_us |= contents.used
        if self.is_kernel:
            self.defined_by_us.update(re.findall(r"(\w+) = ", text_of(Path("boot/kernel.ld"))))
        self.to_implement = declared_in(*TO_IMPLEMENT)
        self.usable = self.to_implement | declared_in("filesys/platform.h", *LIBRARY_HEADERS)
        self.usable.update(*(contents.defined for contents in self.work.values()))

    def may_use(self, name: str) -> bool:
        name = re.sub(r"^__(\w*printf|mem\w+|st[rp]\w+)_chk$", r"\1", name)  # _FORTIFY_SOURCE's.
        extras = SIMULATORS_HOOKS if self.is_simulator else INLINED_PRINTING
        return name in self.usable or bool(COMPILERS_OWN.fullmatch(name) or extras.fullmatch(name))

    def may_define(self, name: str) -> bool:
        if name in self.to_implement or name in NOT_IN_THE_KERNEL or "get_pc_thunk." in name:
            return True
        if name in self.defined_by_us or name.startswith(("__start_", "__stop_")):
            return False
        return self.is_kernel or not (ALWAYS_TAKEN.fullmatch(name)
                                      or (name in self.used_by_us and is_in_c_library(name)))

    def included_by(self, source: Path) -> list[Path]:
        rule = text_of((self.folder / source).with_suffix(".d")).replace("\\\n", " ")
        words = re.findall(r"(?:\\.|\S)+", rule.partition("\n")[0].partition(":")[2])
        return [Path(os.path.normpath(word.replace("\\", ""))) for word in words]

    def place_of(self, source: Path, pattern: str, is_code: bool = True) -> str:
        """The first line that has PATTERN, in SOURCE or else in a header of the student's."""
        for file in (source, *files_like("filesys/**/*.h")):
            text = without_comments(text_of(file)) if is_code else text_of(file)
            if found := re.search(pattern, text):
                return f"{file}:{len(text[:found.end()].splitlines())}"
        return str(source)

    def faults_of(self, source: Path) -> Iterator[tuple[str, str]]:
        """Yields a place and a sentence for each."""
        contents, allowed = self.work[source], files_like(*LIBRARY_HEADERS)
        outside = [path for path in self.included_by(source)
                   if path.parts[0] != "filesys" and path not in allowed]
        for header in outside[:1]:  # It has brought the others in.
            yield (self.place_of(source, f"include.*{re.escape(header.name)}", is_code=False),
                   f"it includes {header}, which the assignment does not allow")
        for name in sorted(name for name in contents.used if not self.may_use(name)):
            yield (self.place_of(source, rf"\b{re.escape(name)}\b"),
                   f"it uses {name}, which no allowed header declares and no file in filesys/ "
                   "defines")
        for name in sorted(name for name in contents.defined if not self.may_define(name)):
            yield (self.place_of(source, rf"\b{re.escape(name)}\b"),
                   f"the name {name} is taken by the kernel, the tests or the C library; make "
                   "yours static, or rename it")
        early = sum(size for name, size in contents.sections if AT_START_OR_END.fullmatch(name))
        # In the simulator, the compiler adds one call of its own to each file.
        compilers = self.is_simulator and "__tsan_init" in contents.used
        if contents.resolved_at_start or early > (contents.pointer_size if compilers else 0):
            yield (self.place_of(source, r"\b(__)?(constructor|destructor|ifunc|section|asm)"),
                   "it has code that would run before or after main(); call it from fs_mount()")
        for name, _ in contents.sections:
            if not (ORDINARY_SECTION.fullmatch(name) or name.startswith(".rel")
                    or AT_START_OR_END.fullmatch(name)):
                yield (self.place_of(source, r"\b(__)?(section|asm)"),
                       f"it puts something in the section {name}, which is not the file system's")


def main(folder: str, *objects: str) -> int:
    try:
        link = Link(Path(folder), list(map(Path, objects)))
    except ValueError as error:
        sys.exit(f"error: {error}")
    faults = dict.fromkeys(fault for source in link.work for fault in link.faults_of(source))
    for place, sentence in faults:
        print(f"{place}: error: {sentence}", file=sys.stderr)
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
