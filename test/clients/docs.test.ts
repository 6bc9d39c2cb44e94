import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';

const read = (path: string) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');
const FENCE = /^(?:\[(\S+)\]\(\.\.\/\1\):\n\n)?```(\w*)\n(.*?)^```$/gms;
/** The file's text as it reads at each depth of indentation. */
const outdented = (text: string) =>
  [0, 2, 4, 6].map((depth) => text.replace(new RegExp(`^ {${depth}}`, 'gm'), ''));

describe.each(['docs/connect-an-app.md', 'docs/protect-an-api.md'])('%s', (page) => {
  const snippets = [...read(page).matchAll(FENCE)].map(([, path, language, code]) => ({
    path,
    language,
    code,
  }));

  it('names the file of every snippet but the commands and the C#, which is marked as not run', () => {
    expect(snippets).toHaveLength(read(page).match(/^```/gm)!.length / 2);
    for (const { path, language, code } of snippets) {
      if (!['sh', 'csharp'].includes(language))
        expect(path, code).toMatch(/^(examples|test\/clients\/apps)\//);
    }
    expect(read(page)).toContain('## ASP.NET Core\n\n**Not run here.**');
  });

  it('quotes whole lines of those files as they are', () => {
    const stale = snippets.filter(
      ({ path, code }) => path && !outdented(read(path)).some((text) => `\n${text}`.includes(`\n${code}`)),
    );
    expect(stale).toEqual([]);
  });
});
