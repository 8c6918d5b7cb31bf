"""The generator reads solutions that look nothing like the model."""

from tests.support import CommandTest
from utils.teach.mutants.generated import generate

SOURCE = """#include <string.h>\r
static void enter(struct table *t) { platform_lock_acquire(&t->lock); }
static void leave(struct table *t) { platform_lock_release(&t->lock); }
int store(struct table *t, int at) /* Needs at < 9; calls free(). */
{
    enter(t);
    if (at >= t->size >> 1) { leave(t); return -EINVAL; }
    t->is_dirty = true;
    map_free(t, "a < b");
    int rc = flush_all(t);
    leave(t);
    return rc < 0 ? rc : 0;
}
"""


class Generator(CommandTest):
    def test_each_rule_makes_its_one_change(self):
        (self.folder / "filesys").mkdir()
        (self.folder / "filesys/table.c").write_text(SOURCE)
        changed = {mutant.name: [line.strip() for line in mutant.sources["filesys/table.c"]
                                 .splitlines() if line not in SOURCE.splitlines()]
                   for mutant in generate(self.folder) if mutant.name.startswith("store")}
        unreleased = "if (at >= t->size >> 1) { (void)0; return -EINVAL; }"
        self.assertEqual(changed, {
            "store:lock-1": ["(void)0;", unreleased, "(void)0;"],
            "store:release-1": [unreleased], "store:release-2": ["(void)0;"],
            "store:free-1": ["(void)0;"], "store:dirty-1": ["(void)0;"],
            "store:flush-1": ["int rc = 0;"],
            "store:check-1": ["if ((at >= t->size >> 1) && 0) { leave(t); return -EINVAL; }"],
            "store:bound-1": ["if (at + 1 >= t->size >> 1) { leave(t); return -EINVAL; }"],
            "store:bound-2": ["return rc + 1 < 0 ? rc : 0;"],
            "store:tie-1": ["if (at > t->size >> 1) { leave(t); return -EINVAL; }"]})
