"""Usage: manual FOLDER

Writes the manual pages into FOLDER/man1 and FOLDER/man8. Their text is each command's own --help.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

from utils.run.launcher.paths import ADZUKIFS, ROOT

ADZUKI = ROOT / "utils" / "adzuki"
TOOL_COMMANDS = ("mkfs", "fsck", "ls", "cat", "put", "get", "rm", "mkdir", "mv", "dump", "mount")
PAGES = {  # What each is for, its program, and the commands that it describes.
    "adzuki.1": ("boot the Adzuki teaching kernel", ADZUKI, ("", "run", "debug", "view", "audit")),
    "adzukifs.1": ("work on Adzuki's disk images", ADZUKIFS, ("", *TOOL_COMMANDS)),
    "mkfs.adzuki.8": ("make an Adzuki file system in an image", ADZUKIFS, ("mkfs",)),
    "fsck.adzuki.8": ("check and repair an Adzuki file system", ADZUKIFS, ("fsck",)),
}

for page, (purpose, program, commands) in PAGES.items():
    name, section = page.rsplit(".", 1)
    version = (ROOT / "VERSION").read_text().strip()
    text = f'.TH {name.upper()} {section} "" "Adzuki {version}"\n.SH NAME\n{name} \\- {purpose}\n'
    for command in commands:
        said = subprocess.check_output([program, *command.split(), "--help"], text=True,
                                       env={**os.environ, "COLUMNS": "74"})
        plain = re.sub(r"(?m)^", r"\\&", said.strip().replace("\\", r"\e").replace("-", r"\-"))
        text += f".SH {command.upper() or 'SYNOPSIS'}\n.nf\n{plain}\n.fi\n"
    others = ", ".join(f"{other[:-2]}({other[-1]})" for other in PAGES if other != page)
    folder = Path(sys.argv[1], f"man{section}")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / page).write_text(f"{text}.SH SEE ALSO\n{others}\n")
