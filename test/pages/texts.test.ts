import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { textProblems } from '../../src/pages/text-problems.js';
import { BUILT_IN_LANGUAGES, preferredLanguages } from '../../src/texts/language.js';
import { KEYS_AS_WORDING, wordingFor, type TextTable } from '../../src/texts/texts.js';
import { signInTexts } from '../../src/ui/texts/sign-in.js';

describe('the language', () => {
  const added = { nl: {}, 'pt-BR': {}, 'nb-NO': {} };

  test.each([
    ['is English when nothing is asked for', undefined, undefined, 'en'],
    ['follows ui_locales before the browser', 'fr', 'de', 'fr'],
    ['is the first of ui_locales on offer', 'ja es fr', 'de', 'es'],
    ['follows the browser when ui_locales has none on offer', 'ja', 'de', 'de'],
    ['follows weights, not order', undefined, 'en;q=0.5, fr;q=0.9, ja', 'fr'],
    ['is never one with weight zero', undefined, 'de;q=0, ja', 'en'],
    ['falls back from a region', undefined, 'de-CH, fr', 'de'],
    ['ignores case and takes an underscore', 'PT_br', undefined, 'pt-BR'],
    ['is not a region when its parent is asked for', 'pt', undefined, 'pt'],
    ['is a region when only that is on offer', 'nb', undefined, 'nb-NO'],
    ['may be one that the operator added', undefined, 'nl-BE', 'nl'],
    ['is English for nonsense', '__proto__ - <b>', ';;,q=,*;q=x', 'en'],
  ])('%s', (_rule, uiLocales, header, language) => {
    expect(wordingFor(added, preferredLanguages(uiLocales, header)).language).toBe(language);
  });
});

describe('a text', () => {
  const overrides = {
    en: { 'sign_in.title': 'Welcome' },
    pt: { 'sign_in.password': 'Palavra-passe' },
    'pt-PT': { 'sign_in.submit': 'Iniciar sessão' },
    nl: { 'sign_in.continue_to': 'naar {app} {constructor}' },
  };
  const textsIn = (language) => wordingFor(overrides, [language]).texts(signInTexts);

  test('is overridden in one language only', () => {
    expect([textsIn('en')('title'), textsIn('de')('title')]).toEqual(['Welcome', 'Anmelden']);
  });

  test('falls back to the parent language, then to English', () => {
    const t = textsIn('pt-PT');
    expect([t('submit'), t('password'), t('title')]).toEqual(['Iniciar sessão', 'Palavra-passe', 'Entrar']);
    expect([textsIn('nl')('title'), textsIn('nl')('password')]).toEqual(['Welcome', 'Password']);
  });

  test('takes values as they are, and leaves an unknown placeholder visible', () => {
    expect(textsIn('nl')('continue_to', { app: '$& {app}' })).toBe('naar $& {app} {constructor}');
  });

  test('can be shown as its key', () => {
    expect(KEYS_AS_WORDING.texts(signInTexts)('continue_to', { app: 'Shop' })).toBe(
      '[sign_in.continue_to app=Shop]',
    );
  });
});

describe('across all tables', async () => {
  const source = fileURLToPath(new URL('../../src', import.meta.url));
  const files = readdirSync(source, { recursive: true, encoding: 'utf8' })
    .map((name) => join(source, name))
    .filter((file) => /\.tsx?$/.test(file) && readFileSync(file, 'utf8').includes('= defineTexts('));
  const modules = await Promise.all(files.map((file) => import(file)));
  const tables = modules
    .flatMap((exports) => Object.values<TextTable>(exports))
    .filter((value) => value?.prefix && value.languages);

  test('no key is used twice', () => {
    const keys = tables.flatMap(({ prefix, languages }) =>
      Object.keys(languages.en).map((key) => `${prefix}.${key}`),
    );
    expect(keys).toContain('sign_in.title');
    expect(keys.filter((key, index) => keys.indexOf(key) !== index)).toEqual([]);
  });

  test('every one can be overridden without a warning', () => {
    const all = tables.flatMap(({ prefix, languages }) =>
      Object.entries(languages.de).map(([key, text]) => [`${prefix}.${key}`, text]),
    );
    const own = { 'scope.orders.read.name': 'Orders', 'sign_in.identifier.member_number': 'Number' };
    expect(textProblems({ nl: { ...Object.fromEntries(all), ...own } })).toEqual([]);
  });

  test.each(BUILT_IN_LANGUAGES.slice(1))('%s has the placeholders that English has', (language) => {
    const placeholders = (texts: Record<string, string>) =>
      Object.fromEntries(Object.entries(texts).map(([key, text]) => [key, new Set(text.match(/\{\w+\}/g))]));
    for (const { prefix, languages } of tables) {
      expect(placeholders(languages[language]), prefix).toEqual(placeholders(languages.en));
    }
  });
});
