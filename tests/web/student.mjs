// student.mjs: the page with a student's kernel. tests/teaching/toolbox.py builds that, and runs this.
import assert from "node:assert/strict";
import {Site} from "./browser.mjs";

const site = new Site();
await site.start();
await site
    .visit(async open => {
        const tab = await open();
        await tab.shell("cp notes/numbers kept; sync");
        await tab.says("counts", /[1-9]\d* evictions/);
        await tab.says("calls", /\[main\] fs_sync\(\)\n.* (write|flush)/s);
        assert.equal((await tab.slots()).length, 64);
        await tab.cutAndBoot();
        assert.match(await tab.shell("ls"), /kept/);
    })
    .finally(() => site.stop());
