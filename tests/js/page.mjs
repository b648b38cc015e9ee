// Uses two pages of `mimosa plot` in headless Chromium: that of traces/pitch.json, and one whose
// every name is hostile. Usage: node page.mjs CHROMIUM PITCH.html HOSTILE.html

import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const [executablePath, pitch, hostile] = process.argv.slice(2);
const browser = await chromium.launch({ executablePath });
const page = await browser.newPage({ viewport: { width: 1200, height: 1400 }, offline: true });
const problems = [];
page.on("pageerror", (error) => problems.push(error.message));
page.on("request", (request) => request.url().startsWith("file:") || problems.push(request.url()));

await page.goto(pathToFileURL(pitch).href);
assert.match(await page.locator("svg").textContent(), /control.*deflections : float/s);
const box = await page.locator("#lanes").boundingBox();
const [NODE, COMMANDS] = [20, 4 * 38 + 2 * 76 + 38].map((y) => box.y + y);
const tipAt = async (x, y) => {
  await page.mouse.move(x, y);
  return page.locator("#tip").innerText();
};
const tagAt = async (x) => Number((await tipAt(x, COMMANDS)).match(/tagged (\d+) ms/)[1]);
const pixels = () => page.locator("#lanes").evaluate((canvas) => canvas.toDataURL());

assert.match(await tipAt(690, COMMANDS), /^commands \(channel\)\n1\.5, tagged 260 ms/);
assert.equal(await tipAt(690, NODE), "gps (every 100ms)");
const [whole, span] = [await pixels(), (await tagAt(1100)) - (await tagAt(300))];

await page.mouse.move(690, COMMANDS);
await page.mouse.wheel(0, -600);
await page.waitForFunction((before) => document.getElementById("lanes").toDataURL() !== before, whole);
assert.equal(await tagAt(691), 260);
assert.ok((await tagAt(1100)) - (await tagAt(300)) < span / 3);

await page.mouse.move(1000, COMMANDS);
await page.mouse.down();
await page.mouse.move(400, COMMANDS, { steps: 4 });
await page.mouse.up();
assert.equal(await tagAt(690), 340);

await page.getByText("Show all").click();
assert.equal(await pixels(), whole);

await page.goto(pathToFileURL(hostile).href);
assert.equal(await page.locator("img, script").count(), 2);
assert.match(await tipAt(600, (await page.locator("#lanes").boundingBox()).y + 20), /<\/script><img/);
assert.deepEqual(problems, []);
await browser.close();
