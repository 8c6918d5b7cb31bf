// `make check-web`: uses the page in Chromium as a visitor would.
import assert from "node:assert/strict";
import {readFileSync, truncateSync, writeFileSync} from "node:fs";
import {join} from "node:path";
import {after, before, test} from "node:test";

import {adzukifs, BUILD, Site, until} from "./browser.mjs";

const site = new Site();
before(() => site.start());
after(() => site.stop());

const inFolder = name => join(site.folder, name);
const assertClean = image => assert.match(adzukifs("fsck", image), /: clean; /);

function visit(name, use, viewport) {
    test(name, context =>
        site.visit(use, viewport).catch(error => {
            context.diagnostic(`replay: make check-web TEST='${name}'`);
            throw error;
        }),
    );
}

async function upload(tab, path) {
    await until(
        () => tab.page.getAttribute("#upload", "aria-disabled"),
        busy => busy === "false",
    );
    const [chooser] = await Promise.all([
        tab.page.waitForEvent("filechooser"),
        tab.press("upload"),
    ]);
    await chooser.setFiles(path);
}

visit("a synced file outlasts the plug and a reload, and the image is sound", async open => {
    const tab = await open();
    await tab.page.keyboard.type("echo kept > a; sync; hello\n");
    await until(
        () => tab.screen(),
        text => text.includes("Hello from user mode."),
    );
    await tab.press("Pull the plug");
    await tab.says("status", /The power is cut/);
    await tab.page.reload();
    await tab.awaitPrompt();
    assert.match(await tab.text("recovered"), /replayed .*inode of \/\).*changed nothing/);
    assert.equal(await tab.shell("cat a"), "kept\n");

    const image = await tab.download(inFolder("kept.img"));
    assertClean(image);
    assert.equal(adzukifs("cat", image, "/a"), "kept\n");
});

visit("after a cut the page says what survived, and names stay text", async open => {
    const tab = await open(),
        name = "<img src=x>é&amp;";
    await tab.restartWith({"write-behind": "off"});
    await tab.shell(
        `echo safe > a; echo x > b; sync; cp notes/numbers '${name}'; rm README; echo y >> b`,
    );
    await until(
        () => tab.slots(),
        slots => slots.some(slot => slot[2] === name && slot[3] === "index"),
    );
    await tab.page.keyboard.type("crash\n");
    await tab.says("status", /The power is cut.*dirty sectors/);
    await tab.page.keyboard.press("Enter");
    await tab.awaitPrompt();
    const report = await tab.text("recovered");
    assert.match(report, /Survived: \/a \(5 bytes\), and \d+ older names/);
    assert.deepEqual(/Lost.*: (.*)\.$/.exec(report)[1].split(", ").sort(), [
        `/${name}`,
        "the last changes to /b",
        "the removal of /README",
    ]);
    assert.equal(await tab.shell("cat b; ls"), "x\nREADME\na\nb\nbin/\nnotes/\n");
    assert.equal(await tab.page.locator("img").count(), 0);
});

visit("the picture agrees with the kernel, whatever the options", async open => {
    const tab = await open();
    await tab.restartWith({
        "cache-size": "32",
        "cache-policy": "second-chance",
        "write-behind": "off",
    });
    await tab.shell("cp notes/numbers a; cp a b; cat notes/hello");
    const output = await tab.shell("cache; iostat");
    const expected = [...output.matchAll(/(>?) +(\d+): +(\d+) (\d+) (.)(.).(.)/g)].map(
        ([, hand, slot, sector, merit, dirty, pinned, ahead]) => {
            const letter = [pinned, dirty, ahead].find(flag => flag !== ".") ?? "";
            return `${hand ? "▶" : "#"}${slot} ${sector} ${letter} ↻${merit}`;
        },
    );
    assert.equal(expected.length, 32);
    const [, hits, misses, evictions] = /(\d+) hits, (\d+) misses.* (\d+) evictions/.exec(output);
    await tab.says("counts", new RegExp(`^${hits} hits, ${misses} misses, ${evictions} evictions`));
    assert.deepEqual(
        (await tab.slots()).map(slot => `${slot[0]} ${slot[1]} ${slot[4]}`),
        expected,
    );
    await tab.shell("sync");
    const commits = /(\d+) commits/.exec(await tab.shell("iostat"))[1];
    await tab.says("disk-counts", new RegExp(` ${commits} commits?$`));
});

visit("each experiment shows what its words promise", async open => {
    const tab = await open();
    async function perform(title) {
        await tab.page.click(`#experiments button[aria-disabled=false]:text("${title}")`);
        await until(
            () => tab.page.getAttribute("#boot", "aria-disabled"),
            busy => busy === "false",
        );
        await tab.page.click("#live");
    }
    const descriptionsOf = target =>
        tab.page.$eval(`#next-${target}`, button => {
            const found = [];
            const slider = document.getElementById("position");
            slider.value = 0;
            slider.dispatchEvent(new Event("input"));
            for (;;) {
                button.click();
                const text = document.getElementById("event").textContent;
                if (text.startsWith("There is no")) return found;
                found.push(text);
            }
        });

    await perform("Second chance");
    const evictions = await descriptionsOf("eviction");
    assert.ok(evictions.length >= 10, evictions.join("\n"));
    assert.deepEqual(
        evictions.filter(text => text.includes("/hot")),
        [],
    );

    await perform("Read-ahead");
    const [, misses, ahead] = await tab
        .text("counts")
        .then(text => /(\d+) miss.* (\d+) read ahead/.exec(text));
    assert.ok(misses < 10 && ahead > 65, `${misses} misses, and ${ahead} read ahead`);
    assert.match(await tab.shell("ls -l long"), new RegExp(` ${75 * 512} `));

    await perform("Growing a file");
    const parts = (await tab.slots()).filter(slot => slot[2] === "file").map(slot => slot[3]);
    assert.deepEqual(parts.filter(part => part !== "data").sort(), ["index", "inode"]);

    await perform("Write-behind");
    await tab.says("disk-counts", / 1 commit$/);
    await tab.says("counts", / 0 dirty$/);

    await perform("Power cut in a rename");
    assert.match(
        await tab.text("recovered"),
        /replay finished that commit.*outbox\/letter.*Lost: nothing/,
    );
    assert.equal(
        await tab.shell("cd /experiments/rename; ls inbox; cat outbox/letter"),
        "Dear reader\n",
    );
    assertClean(await tab.download(inFolder("experiments.img")));

    await tab.shell("cd /; rm -r experiments; echo mine > experiments; echo mine > a");
    await perform("Second chance");
    assert.match(await tab.text("notice"), /cannot be made/);
    assert.equal(await tab.shell("cat a"), "mine\n");
});

visit("a wrong upload leaves the disk, and a right one or a reset replaces it", async open => {
    const tab = await open(),
        image = inFolder("mine.img");
    await tab.shell("echo old > mine");
    writeFileSync(inFolder("note"), "from the host\n");
    adzukifs("mkfs", image, "--size", "1M");
    adzukifs("put", image, inFolder("note"), "/note");
    const good = readFileSync(image);
    const flipped = offset => good.map((byte, at) => (at === offset ? byte ^ 2 : byte));
    const wrong = [
        ["", /not an Adzuki disk/],
        ["%PDF-1.7".repeat(512), /not an Adzuki disk/],
        [good.subarray(0, 4096), /cut short/],
        [Buffer.concat([good, Buffer.from("\n")]), /whole number of sectors/],
        [flipped(8), /newer/],
        [flipped(100), /superblock is damaged/],
        [flipped(good.readUInt32LE(24) * 512 + 100), /journal is damaged/],
        [flipped(good.readUInt32LE(28) * 512 + 100), /root directory is damaged/],
        [good, /over the limit of 64 MiB/, (64 << 20) + 512],
    ];
    for (const [number, [bytes, cause, size]] of wrong.entries()) {
        writeFileSync(inFolder(`<b>${number}`), bytes);
        if (size) truncateSync(inFolder(`<b>${number}`), size);
        await upload(tab, inFolder(`<b>${number}`));
        assert.match(await tab.says("notice", new RegExp(`<b>${number}`)), cause);
    }
    assert.equal(await tab.shell("cat mine"), "old\n");

    await upload(tab, image);
    await tab.says("notice", /now a copy/);
    await tab.page.reload();
    await tab.awaitPrompt();
    assert.equal(await tab.shell("ls; cat note"), "note\nfrom the host\n");

    tab.page.once("dialog", dialog => dialog.accept());
    await tab.press("Reset");
    await tab.says("notice", /The disk is new/);
    await tab.awaitPrompt();
    assert.equal(await tab.shell("ls"), "README\nbin/\nnotes/\n");
});

visit("a second tab waits for the first", async open => {
    const first = await open(),
        second = await open({boots: false});
    await second.says("status", /Another tab/);
    await first.shell("echo first > a; sync");
    await first.page.close();
    await second.awaitPrompt();
    assert.equal(await second.shell("cat a"), "first\n");
});

visit("where there are no locks, only the newest tab can save", async (open, context) => {
    await context.addInitScript(() => delete Navigator.prototype.locks);
    const first = await open(),
        second = await open();
    await second.shell("echo second > a; sync");
    await first.page.keyboard.type("cp notes/numbers b; sync\n");
    await first.says("notice", /Another tab has taken the disk/);
    await first.page.reload();
    await first.awaitPrompt();
    assert.equal(await first.shell("cat a; ls"), "second\nREADME\na\nbin/\nnotes/\n");
    assertClean(await first.download(inFolder("shared.img")));
});

visit("with no storage it says so, and runs all the same", async (open, context) => {
    await context.addInitScript(() => delete window.indexedDB);
    const tab = await open();
    assert.match(await tab.text("notice"), /cannot store the disk/);
    const words = "pasted ".repeat(300); // This is more than the kernel's buffer for input holds.
    assert.match(await tab.shell(`echo ${words} > a; sync; ls -l a`), / 2100 a\n/);
});

visit("each way of stopping is said, and the machine boots again", async (open, context) => {
    await context.route("**/kernel.elf", route =>
        route.fulfill({path: join(BUILD, "test-kernel.elf")}),
    );
    const tab = await open();
    for (const [line, words] of [
        ["plant panic", /panicked/],
        ["plant deadlock", /blocked for good/],
        ["plant reset", /stopped on a fault/],
        ["halt", /everything written back/],
    ]) {
        await tab.page.keyboard.type(`${line}\n`);
        await tab.says("status", words);
        await tab.press("Boot again");
        await tab.awaitPrompt();
    }
    assert.equal(await tab.page.isVisible("#recovery"), false);
});

visit(
    "it fits a narrow window, and the keyboard reaches every control",
    async open => {
        const {page} = await open();
        assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
        const controls = await page.$$eval(
            "button, select, a, input:not([hidden])",
            all => all.length,
        );
        const reached = new Set();
        const focus = () =>
            page.evaluate(() => {
                const all = [
                    ...document.querySelectorAll("button, select, a, input:not([hidden])"),
                ];
                return all.indexOf(document.activeElement);
            });
        await page.keyboard.press("Escape");
        for (const [key, presses] of [
            ["Tab", controls],
            ["Shift+Tab", 2 * controls],
        ]) {
            for (let count = 0; count < presses; count++) {
                await page.keyboard.press(key);
                reached.add(await focus());
            }
        }
        reached.delete(-1);
        assert.equal(reached.size, controls);
    },
    {width: 360, height: 700},
);
