// `make check-pages`: the trace viewer and the experiments' report, each of which is one file.
import assert from "node:assert/strict";
import {execFileSync} from "node:child_process";
import {readFileSync} from "node:fs";
import {join} from "node:path";

import {BUILD, siteForTests, Tab} from "./browser.mjs";

const {visit, inFolder} = siteForTests("check-pages");
const adzuki = (...words) => String(execFileSync("utils/adzuki", words, {input: ""}));

async function show(context, file) {
    const tab = new Tab(await context.newPage());
    await tab.page.setContent(readFileSync(file, "utf8"));
    return tab;
}

/** Opens the trace of LINE, or else the first release's, at its first mark. */
async function view(context, line) {
    const trace = line ? inFolder("trace") : "tests/fixtures/version1.jsonl";
    const run = ["run", "-T", "120", "--disk", inFolder(`${Date.now()}.img`), "--trace", trace];
    const output = line && adzuki(...run, "-o", "write-behind=off", "-c", line);
    adzuki("view", trace, "-o", inFolder("view.html"));
    const tab = await show(context, inFolder("view.html"));
    await tab.press("Next mark");
    return {tab, output};
}

visit("the report shows each chart", async (_, context) => {
    const {page} = await show(context, join(BUILD, "lab", "index.html"));
    const drawn = await page.$$eval("img", all => all.filter(each => each.naturalWidth > 500));
    assert.deepEqual([drawn.length, await page.locator("a[download]").count()], [6, 6]);
});

visit("the viewer agrees with the kernel, and its buttons find each event", async (_, context) => {
    const work = "cp notes/numbers a; sync; mkdir b; sync; cp a c; cache; mark here; sync; iostat";
    const {tab, output} = await view(context, work);
    await tab.assertSlotsAre(output, 64);
    for (const [target, word] of Object.entries({miss: "misses", eviction: "ev", commit: "com"})) {
        const found = await tab.eventsBy(`next-${target}`);
        assert.match(output, RegExp(` ${found.length} ${word}`));
    }
});

visit("a call is listed with its thread and its commands", async (_, context) => {
    const {tab} = await view(context, "cache drop; cat notes/hello; mark here");
    await tab.says("calls", /main] file_open\(notes\/hello\)\n(.*main] read .*\n)+.* returns 0/);
});

visit("slots say which part of which file", async (_, context) => {
    const work = "cp README a; truncate -s 9M a; echo x >> a; echo y > gone; mark here; rm gone";
    const {tab} = await view(context, work);
    assert.equal(await tab.partsOf("a"), "data data index index index inode");
    assert.equal(await tab.partsOf("(no file)"), "data inode");
    assert.match(await tab.partsOf("free map"), /^map/);
});

visit("a trace of the first release opens, and steps and plays", async (_, context) => {
    const {tab} = await view(context);
    assert.equal(await tab.partsOf("a"), "data inode");
    assert.match(await tab.text("disk-counts"), /, 1 commit$/);
    await tab.page.fill("#position", "0");
    for (const [at, id] of ["back", "step", "step", "back"].entries()) {
        await tab.page.click(`#${id}`);
        assert.equal(await tab.page.inputValue("#position"), "0121"[at]);
    }
    await tab.press("Play");
    await tab.says("event", /^Event (\d+) of \1,/);
    assert.equal(await tab.text("play"), "Play");
});

visit("names stay text", async (_, context) => {
    const name = "<img src=x onerror=alert(1)><!--<script>é&amp;";
    const {tab} = await view(context, `cp notes/numbers '${name}'; mark '</script><img>'`);
    assert.ok((await tab.text("files")).includes(`/${name} (158)`));
    assert.match(await tab.text("event"), /<\/script><img>/);
    assert.equal(await tab.page.locator("img").count(), 0);
});
