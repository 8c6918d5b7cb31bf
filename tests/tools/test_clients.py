"""Real programs at work on a mount."""

from tests.tools.mounted import MountTest
from tests.tools.trees import describe, make_tree
from utils.run.launcher.paths import ROOT


class Copiers(MountTest):
    size = "200M"

    def test_cp_tar_and_rsync_keep_everything(self):
        source = make_tree(self.folder / "in")
        self.sh("cp -a ../in cp; rsync -aHS ../in/ rsync; mkdir tar;"
                "tar -C ../in --format=posix -cSf - . | tar -C tar -xpf -")
        self.remount()
        for copy in ("cp", "rsync", "tar"):
            self.assertEqual(describe(self.top / copy), describe(source), copy)
        self.sh("chmod -R u+w *; rm -r *")
        self.unmount()
        self.assertIn("0 files, 1 directories", self.fs("fsck"))

    def test_fio_verifies_what_four_jobs_wrote(self):
        job = ("fio --name=j --numjobs=4 --size=8M --rw=randwrite --bsrange=512-32k --verify=crc32c"
               " --fallocate=none --verify_state_save=0 ")
        self.sh(job + "--fsync=200")
        self.remount()
        self.assertEqual(self.sh(job + "--verify_only").count("err= 0"), 4)


class Project(MountTest):
    size = "200M"

    def test_git_clones_it_and_make_builds_it(self):
        self.call("python3", "-m", "utils.dev.make.dist", self.folder / "source.tar.gz", cwd=ROOT)
        self.sh("tar xf ../source.tar.gz; cd source; git init -q; git add -A;"
                "git -c user.name=test -c user.email=test@example.org commit -qm all; cd ..;"
                "git clone -q --no-local source clone; cd clone; git gc -q;"
                "make OPT=-O0 SETUP=no build/kernel.elf build/bin/adzukifs")
        self.remount()
        self.assertEqual(self.sh("cd clone; git fsck --strict --no-progress; git status -s"), "")
        self.assertIn("\nworks\n", self.sh("ADZUKI_BUILD= clone/utils/adzuki run -c 'echo works'"))
        self.unmount()
