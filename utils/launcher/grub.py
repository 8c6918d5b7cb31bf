"""Makes a CD from which GRUB boots a kernel."""

import shutil
import subprocess
from pathlib import Path

from utils.launcher.errors import LaunchError
from utils.launcher.paths import find_tool

CONFIGURATION = """\
multiboot /boot/kernel.elf {command_line}
boot
"""


def make_cd(image: Path, kernel: Path, command_line: str) -> None:
    """COMMAND_LINE must be encoded, as by Machine.command_line(). IMAGE's folder is scratch."""
    mkrescue = find_tool("grub-common", "i686-elf-grub-mkrescue", "grub2-mkrescue", "grub-mkrescue")
    tree = image.with_suffix(".tree")
    (tree / "boot" / "grub").mkdir(parents=True)
    shutil.copyfile(kernel, tree / "boot" / "kernel.elf")
    (tree / "boot" / "grub" / "grub.cfg").write_text(
        CONFIGURATION.format(command_line=command_line))
    made = subprocess.run(
        [mkrescue, "--install-modules=multiboot normal", "--fonts=", "--locales=", "--themes=",
         "-o", image, tree],
        stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
    if made.returncode != 0:
        raise LaunchError(f"cannot make GRUB's CD: {made.stderr.strip()}\n"
                          "On Debian this needs grub-pc-bin, xorriso and mtools.")
