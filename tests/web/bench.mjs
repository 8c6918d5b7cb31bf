// `make web-bench`: times the page in Chromium, from loopback and with an empty profile each time.
import {Site} from "./browser.mjs";

const ROUNDS = 5,
    PROMPT_MS_MAX = 3000;

/** Runs in the page. Notes when each prompt or word first shows in the terminal. */
function watchTerminal() {
    window.shownAt = {};
    new MutationObserver(() => {
        const text = document.querySelector(".xterm-rows")?.textContent ?? "";
        for (const [word] of text.matchAll(/adzuki>|done\d/g))
            window.shownAt[word] ??= performance.now();
    }).observe(document, {childList: true, subtree: true});
}

async function timeCommand(page, line, number) {
    await page.keyboard.insertText(`${line}; echo done''${number}`);
    const start = await page.evaluate(() => performance.now());
    await page.keyboard.press("Enter");
    const end = await page.waitForFunction(word => window.shownAt[word], `done${number}`);
    return (await end.jsonValue()) - start;
}

const COMMANDS = ["ls", "cp notes/numbers a; sync", "hello"];
const times = Object.fromEntries(["the first prompt", ...COMMANDS].map(name => [name, []]));
const site = new Site();
await site.start();
try {
    for (let round = 0; round < ROUNDS; round++) {
        await site.visit(async (open, context) => {
            await context.addInitScript(watchTerminal);
            const {page} = await open();
            times["the first prompt"].push(await page.evaluate(() => window.shownAt["adzuki>"]));
            for (const [number, line] of COMMANDS.entries())
                times[line].push(await timeCommand(page, line, number));
        });
    }
} finally {
    await site.stop();
}

const median = list => list.sort((a, b) => a - b)[list.length >> 1];
for (const [name, list] of Object.entries(times))
    console.log(
        `${name}: median ${median(list).toFixed(0)} ms, slowest ${list.at(-1).toFixed(0)} ms`,
    );
if (median(times["the first prompt"]) > PROMPT_MS_MAX) {
    console.log(`The prompt should come within ${PROMPT_MS_MAX} ms.`);
    process.exitCode = 1;
}
