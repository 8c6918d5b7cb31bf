"""Makes a CD from which GRUB boots a kernel."""

import shutil
import struct
import subprocess
from pathlib import Path

from utils.run.launcher.errors import LaunchError
from utils.run.launcher.outcome import Outcome

# Nobody sees GRUB's screen. So it writes its errors to the kernel's outcome port (see outcome.py),
# and if it cannot start the kernel, it ends as a kernel that refuses to boot does.
CONFIGURATION = """\
serial --port=0x3e8 --speed=115200
terminfo serial dumb
terminal_output --append serial
if multiboot /boot/kernel.elf {command_line}; then boot; fi
outb 0x3e8 {refused}
outb 0xf4 2
halt
"""
MODULES = "multiboot normal serial terminfo terminal iorw halt"
MKRESCUE_NAMES = ("i686-elf-grub-mkrescue", "grub2-mkrescue", "grub-mkrescue")
BIOS_MODULE_FOLDERS = ("lib/grub/i386-pc", "lib/*/grub/i386-pc", "share/grub2/i386-pc")
ABSENT = "GRUB for a PC's BIOS is not installed (on x86 Debian: grub-pc-bin and xorriso)"

ELF32_MAGIC = b"\x7fELF\x01\x01"
SECTION_COUNT = 48  # Its place in the ELF header. The number of the names' section follows.


def mkrescue_command() -> list[str] | None:
    """None if this host cannot make a CD for a PC, as when its own GRUB is for UEFI or arm64."""
    for mkrescue in (path for name in MKRESCUE_NAMES if (path := shutil.which(name))):
        prefix = Path(mkrescue).resolve().parent.parent
        for pattern in BIOS_MODULE_FOLDERS:
            for module in prefix.glob(f"{pattern}/multiboot.mod"):
                return [mkrescue, "-d", str(module.parent)] if shutil.which("xorriso") else None
    return None


def without_sections(kernel: bytes) -> bytes:
    """GRUB loads every section that the header lists, and the debugger's do not fit in 4 MiB."""
    if not kernel.startswith(ELF32_MAGIC) or len(kernel) < SECTION_COUNT + 4:
        return kernel  # GRUB will say what is wrong with it.
    stripped = bytearray(kernel)
    # The first section is always empty. It stays, since GRUB 2.12 refuses a file with none.
    struct.pack_into("<HH", stripped, SECTION_COUNT, 1, 0)
    return bytes(stripped)


def make_cd(image: Path, kernel: Path, command_line: str) -> None:
    """COMMAND_LINE must be encoded, as by Machine.command_line(). IMAGE's folder is scratch."""
    mkrescue = mkrescue_command()
    if not mkrescue:
        raise LaunchError(ABSENT)
    tree = image.with_suffix(".tree")
    (tree / "boot" / "grub").mkdir(parents=True)
    (tree / "boot" / "kernel.elf").write_bytes(without_sections(kernel.read_bytes()))
    (tree / "boot" / "grub" / "grub.cfg").write_text(CONFIGURATION.format(
        command_line=command_line, refused=ord("0") + Outcome.REFUSED_BOOT.value))
    made = subprocess.run(
        [*mkrescue, f"--install-modules={MODULES}", "--fonts=", "--locales=", "--themes=",
         "-o", image, tree],
        stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
    if made.returncode != 0:
        causes = [line for line in made.stderr.splitlines() if " : FAILURE : " in line]
        raise LaunchError(f"cannot make GRUB's CD: {'; '.join(causes) or made.stderr.strip()}")
