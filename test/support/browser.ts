import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type axe from 'axe-core';
import { chromium, type Browser, type BrowserContextOptions, type Page } from 'playwright-core';
import { expect, onTestFinished } from 'vitest';
import { findProgram } from './programs.js';

export const DESKTOP = { width: 1280, height: 800 };
/** The width at which WCAG 1.4.10 forbids sideways scrolling. */
export const PHONE = { width: 320, height: 640 };

const AXE_SOURCE = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');
/** The rules whose result depends on colours or width. */
const VISUAL_RULES = ['color-contrast', 'link-in-text-block', 'target-size', 'scrollable-region-focusable'];

/** One for a test file; close it in `afterAll`. */
export function launchBrowser(args: string[] = []): Promise<Browser> {
  return chromium.launch({
    // Debian's build without the browser's own interface opens a page much sooner.
    executablePath:
      (!process.env.CHROMIUM_PATH && findProgram('chromium-headless-shell')) || findProgram('chromium'),
    args: ['--disable-gpu', '--disable-quic', ...args],
  });
}

/** A page with cookies of its own, closed after the test. A script error or a CSP violation fails the test. */
export async function openPage(browser: Browser, options: BrowserContextOptions = {}): Promise<Page> {
  const context = await browser.newContext({ viewport: DESKTOP, locale: 'en-US', ...options });
  const faults: string[] = [];
  context.on('weberror', (error) => faults.push(error.error().message));
  context.on('console', (message) => {
    if (/Content.Security.Policy/i.test(message.text())) faults.push(message.text());
  });
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });
  return context.newPage();
}

/** Runs axe in light at desktop width and in dark at phone width, where nothing may scroll sideways. */
export async function expectAccessible(page: Page): Promise<void> {
  const viewport = page.viewportSize() ?? DESKTOP;
  // Evaluated, since the page's policy would refuse a script element.
  if (!(await page.evaluate('"axe" in window'))) await page.evaluate(AXE_SOURCE);
  for (const [colorScheme, size, runOnly] of [
    ['light', DESKTOP, undefined],
    ['dark', PHONE, VISUAL_RULES],
  ] as const) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize(size);
    const options = { preload: false, iframes: false, resultTypes: ['violations'], runOnly };
    const { violations, overflow } = await page.evaluate<{ violations: axe.Result[]; overflow: number }>(
      `axe.run(${JSON.stringify(options)}).then(({ violations }) => ({
        violations,
        overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
      }))`,
    );
    const found = violations.flatMap(({ id, nodes }) =>
      nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`),
    );
    expect(found, `axe in ${colorScheme} at ${size.width} px`).toEqual([]);
    expect(overflow, `sideways scrolling at ${size.width} px`).toBe(0);
  }
  await page.emulateMedia({ colorScheme: 'light' });
  await page.setViewportSize(viewport);
}
