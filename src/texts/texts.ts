import { BUILT_IN_LANGUAGES, chooseLanguage, fallbacksOf, type BuiltInLanguage } from './language.js';

type Texts = Record<string, string>;

type Placeholders<Text> = Text extends `${string}{${infer Name}}${infer Rest}`
  ? Name | Placeholders<Rest>
  : never;

/** Values are required exactly when the English text has placeholders. */
type ValuesFor<Text, Value> = [Placeholders<Text>] extends [never]
  ? []
  : [values: Record<Placeholders<Text>, Value>];

type Translations<English> = Record<Exclude<BuiltInLanguage, 'en'>, Record<keyof English, string>>;

export interface TextTable<English extends Texts = Texts> {
  /** An operator names a text `{prefix}.{key}`, so neither may change once released. */
  prefix: string;
  languages: { en: English } & Translations<English>;
}

/** One feature's texts. `{name}` is a placeholder. A text missing from any language fails the type check. */
export function defineTexts<const English extends Texts>(
  prefix: string,
  languages: { en: English } & NoInfer<Translations<English>>,
): TextTable<English> {
  return { prefix, languages };
}

export interface Translate<English extends Texts> {
  <Key extends keyof English & string>(key: Key, ...values: ValuesFor<English[Key], string | number>): string;
  /** The text in pieces, for values that are markup. */
  parts<Key extends keyof English & string, Value>(
    key: Key,
    values: Record<Placeholders<English[Key]>, Value>,
  ): (string | Value)[];
}

/** All texts in one language. */
export interface Wording {
  language: string;
  texts<English extends Texts>(table: TextTable<English>): Translate<English>;
  /** What the operator wrote for a key that no table has, such as the name of their own scope. */
  custom(key: string): string | undefined;
}

/**
 * @param overrides `settings.texts`
 * @param preferred Language tags, best first: from `preferredLanguages`, or a user's `locale` claim.
 */
export function wordingFor(overrides: Record<string, Texts>, preferred: readonly string[]): Wording {
  const added = Object.keys(overrides);
  const language = chooseLanguage(preferred, [...BUILT_IN_LANGUAGES, ...added]);
  const layers = [...fallbacksOf(language), 'en'].map((tag) => ({
    builtIn: BUILT_IN_LANGUAGES.find((each) => each === tag),
    own: overrides[added.find((each) => each.toLowerCase() === tag) ?? tag],
  }));

  function find(
    dottedKey: string,
    builtInText: (tag: BuiltInLanguage) => string | undefined,
  ): string | undefined {
    for (const { builtIn, own } of layers) {
      const text = own?.[dottedKey] ?? (builtIn && builtInText(builtIn));
      if (text !== undefined) return text;
    }
    return undefined;
  }

  return {
    language,
    texts: (table) =>
      translator((key) => find(`${table.prefix}.${key}`, (tag) => table.languages[tag][key]) ?? key),
    custom: (key) => find(key, () => undefined),
  };
}

export const placeholdersOf = (text: string): string[] => text.match(/(?<=\{)\w+(?=\})/g) ?? [];

/** Shows each text's key in its place, so that an operator can find the one to override. */
export const KEYS_AS_WORDING: Wording = {
  language: 'en',
  texts: (table) =>
    translator((key) => {
      const placeholders = placeholdersOf(table.languages.en[key] ?? '');
      return `[${table.prefix}.${key}${placeholders.map((name) => ` ${name}={${name}}`).join('')}]`;
    }),
  custom: (key) => `[${key}]`,
};

function translator<English extends Texts>(template: (key: string) => string): Translate<English> {
  const parts = <Value>(key: string, values: Record<string, Value> = {}): (string | Value)[] =>
    template(key)
      .split(/\{(\w+)\}/)
      .map((piece, index) => {
        if (index % 2 === 0) return piece;
        return Object.hasOwn(values, piece) ? (values[piece] ?? '') : `{${piece}}`;
      });
  const text = (key: string, values?: Record<string, string | number>): string => parts(key, values).join('');
  return Object.assign(text, { parts });
}
