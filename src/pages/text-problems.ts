import { mailTexts } from '../accounts/mail-texts.js';
import { suggestion, type Problem } from '../config/problems.js';
import { placeholdersOf } from '../texts/texts.js';
import { commonTexts } from '../ui/texts/common.js';
import { consentTexts, scopeTexts } from '../ui/texts/consent.js';
import { deviceTexts } from '../ui/texts/device.js';
import { errorTexts } from '../ui/texts/error.js';
import { impersonationTexts, selectAccountTexts, signOutTexts } from '../ui/texts/session.js';
import { signInTexts } from '../ui/texts/sign-in.js';
import { accountTexts } from './account/texts.js';
import { factorTexts } from './factors/texts.js';
import { recoveryTexts } from './recovery/texts.js';
import { signInCodeTexts } from './sign-in-code-texts.js';
import { signUpTexts } from './sign-up/texts.js';

const ENGLISH = new Map<string, string>(
  [
    ...[commonTexts, errorTexts, signInTexts, selectAccountTexts, signOutTexts, consentTexts, scopeTexts],
    ...[deviceTexts, impersonationTexts, signInCodeTexts],
    ...[signUpTexts, recoveryTexts, factorTexts, accountTexts, mailTexts],
  ].flatMap(({ prefix, languages }) =>
    Object.entries<string>(languages.en).map(([key, text]) => [`${prefix}.${key}`, text] as const),
  ),
);

/** These name the operator's own scopes and claims. */
const OPEN_KEYS = /^(scope\..+\.(name|description)|sign_in\.identifier\..+)$/;

function faultOf(key: string, text: string): string | undefined {
  const english = ENGLISH.get(key);
  if (english === undefined)
    return OPEN_KEYS.test(key)
      ? undefined
      : `no page or mail has this text${suggestion(key, [...ENGLISH.keys()])}`;
  const known = placeholdersOf(english);
  const unknown = placeholdersOf(text).find((name) => !known.includes(name));
  if (unknown === undefined) return undefined;
  return `{${unknown}} would be shown as it is; the built-in text is "${english}"`;
}

/** Only warnings, so that one file of texts can serve two releases. */
export function textProblems(texts: Record<string, Record<string, string>> = {}): Problem[] {
  return Object.entries(texts).flatMap(([language, overrides]) =>
    Object.entries(overrides).flatMap(([key, text]) => {
      const message = faultOf(key, text);
      return message === undefined ? [] : [{ path: ['texts', language, key], message, warning: true }];
    }),
  );
}
