export const BUILT_IN_LANGUAGES = ['en', 'de', 'fr', 'es', 'pt'] as const;
export type BuiltInLanguage = (typeof BUILT_IN_LANGUAGES)[number];

const MOST_PREFERENCES = 20;
const MOST_TAG_LENGTH = 64;
const RIGHT_TO_LEFT = /^(ar|ckb|dv|fa|he|ps|ur|yi)(-|$)/;

/** `ui_locales` (OpenID Connect Core §3.1.2.1), then `Accept-Language` by weight (RFC 9110 §12.5.4). */
export function preferredLanguages(uiLocales = '', acceptLanguage = ''): string[] {
  const accepted = acceptLanguage
    .split(',', MOST_PREFERENCES)
    .map((entry) => {
      const [tag = '', weight = 'q=1'] = entry.split(';', 2).map((part) => part.trim());
      return { tag, weight: Number(weight.replace(/^q=/i, '')) };
    })
    .filter(({ weight }) => weight > 0)
    .sort((a, b) => b.weight - a.weight);
  return [...uiLocales.split(' ', MOST_PREFERENCES), ...accepted.map(({ tag }) => tag)].filter(Boolean);
}

/** A tag and its shorter forms, in lower case: pt-br, pt (RFC 4647 §3.4). */
export function fallbacksOf(tag: string): string[] {
  const parts = tag.slice(0, MOST_TAG_LENGTH).toLowerCase().split(/[-_]/);
  return parts.map((_, cut) => parts.slice(0, parts.length - cut).join('-'));
}

/** The first wish that is on offer, spelled as offered. A wish for `nb` also takes an offer of `nb-NO`. */
export function chooseLanguage(preferred: readonly string[], offered: readonly string[]): string {
  for (const wish of preferred.flatMap(fallbacksOf)) {
    const match =
      offered.find((tag) => tag.toLowerCase() === wish) ??
      offered.find((tag) => fallbacksOf(tag).includes(wish));
    if (match) return match;
  }
  return 'en';
}

export function directionOf(language: string): 'ltr' | 'rtl' {
  return RIGHT_TO_LEFT.test(language) ? 'rtl' : 'ltr';
}
