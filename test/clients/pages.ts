import type { Page } from 'playwright-core';
import { PASSWORD } from '../support/config.js';

export const click = (page: Page, name: string) => page.getByRole('button', { name, exact: true }).click();

/** Fails, with what the page says instead, unless the text becomes visible. */
export const sees = (page: Page, text: string) =>
  page
    .getByText(text)
    .waitFor()
    .catch(async () => {
      throw new Error(`no "${text}" at ${page.url()}: ${await page.innerText('body')}`);
    });

export async function signIn(page: Page, username = 'alice', password = PASSWORD) {
  await page.fill('input[name=username]', username);
  await page.fill('input[name=password]', password);
  await page.press('input[name=password]', 'Enter');
}

/** What the example SPA's UserManager holds. */
export const storedUser = (page: Page) =>
  page.evaluate<any>(`import('/auth.js').then(({ users }) => users.getUser())`);
