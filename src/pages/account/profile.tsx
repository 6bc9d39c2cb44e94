import type { VNode } from 'preact';
import {
  editableClaims,
  isPlainName,
  MOST_NAME_LENGTH,
  PROFILE_CLAIMS,
  type ProfileChange,
  type ProfileClaim,
} from '../../accounts/profile.js';
import type { OutsideIdentity } from '../../federation/store.js';
import type { Params } from '../../http/params.js';
import { BUILT_IN_LANGUAGES } from '../../texts/language.js';
import { Card, Facts } from '../../ui/kit/content.js';
import { Button, Field, Form, Select } from '../../ui/kit/forms.js';
import { signInTexts } from '../../ui/texts/sign-in.js';
import { accountTexts } from './texts.js';
import type { AccountVisit } from './visit.js';

export const PROFILE_PATH = '/account/profile';

export interface TypedProfile {
  change: ProfileChange;
  invalid: ProfileClaim[];
}

const AUTOCOMPLETE = { name: 'name', given_name: 'given-name', family_name: 'family-name' };

function textOf({ user }: AccountVisit, claim: string): string | undefined {
  const value = user.claims[claim];
  return typeof value === 'string' || typeof value === 'number' ? String(value) : undefined;
}

function localesFor(visit: AccountVisit): string[] {
  const own = textOf(visit, 'locale');
  return [
    ...new Set([...BUILT_IN_LANGUAGES, ...Object.keys(visit.context.settings.texts), ...(own ? [own] : [])]),
  ];
}

/** In its own words, for whoever cannot read the page. */
function languageName(tag: string): string {
  try {
    return new Intl.DisplayNames(tag, { type: 'language' }).of(tag) ?? tag;
  } catch {
    return tag;
  }
}

export function readProfile(
  visit: AccountVisit,
  params: Params,
  identities: OutsideIdentity[],
): TypedProfile {
  const entries = editableClaims(visit.context.settings, visit.user, identities).map(
    (claim) => [claim, params.optional(claim)?.trim() ?? ''] as const,
  );
  const invalid = entries.filter(([claim, value]) =>
    claim === 'locale' ? value !== '' && !localesFor(visit).includes(value) : !isPlainName(value),
  );
  return { change: Object.fromEntries(entries), invalid: invalid.map(([claim]) => claim) };
}

/** What the user can see but not change: what they sign in with, and what a provider or an admin decides. */
function fixedRows(visit: AccountVisit, editable: ProfileClaim[]): [string, string | undefined][] {
  const { context, user } = visit;
  const t = context.texts(accountTexts);
  const signIn = context.texts(signInTexts);
  const shownElsewhere: string[] = ['username', 'email', ...PROFILE_CLAIMS];
  const labelOf = (claim: string): string => {
    const label =
      claim === 'phone_number'
        ? signIn('identifier.phone_number')
        : (context.custom(`sign_in.identifier.${claim}`) ?? claim.replaceAll('_', ' '));
    return label.charAt(0).toUpperCase() + label.slice(1);
  };
  return [
    [t('profile.username'), user.username],
    ...context.settings.accounts.identifiers
      .filter((claim) => !shownElsewhere.includes(claim))
      .map((claim): [string, string | undefined] => [labelOf(claim), textOf(visit, claim)]),
    ...PROFILE_CLAIMS.filter((claim) => !editable.includes(claim)).map(
      (claim): [string, string | undefined] => [t(`profile.${claim}`), textOf(visit, claim)],
    ),
  ];
}

interface Props {
  visit: AccountVisit;
  identities: OutsideIdentity[];
  refused?: TypedProfile;
}

export function ProfileCard({ visit, identities, refused }: Props): VNode {
  const t = visit.context.texts(accountTexts);
  const editable = editableClaims(visit.context.settings, visit.user, identities);
  const control = (claim: ProfileClaim): VNode => {
    const value = refused?.change[claim] ?? textOf(visit, claim) ?? '';
    const error = refused?.invalid.includes(claim)
      ? t('profile.invalid', { most: MOST_NAME_LENGTH })
      : undefined;
    const field = { name: claim, label: t(`profile.${claim}`), error };
    if (claim !== 'locale')
      return (
        <Field
          {...field}
          type="text"
          value={value}
          maxlength={MOST_NAME_LENGTH}
          autocomplete={AUTOCOMPLETE[claim]}
        />
      );
    return (
      <Select {...field}>
        <option value="">{t('profile.no_locale')}</option>
        {localesFor(visit).map((tag) => (
          <option value={tag} selected={tag === value}>
            {languageName(tag)}
          </option>
        ))}
      </Select>
    );
  };
  return (
    <Card title={t('profile.title')} id="profile">
      <Facts rows={fixedRows(visit, editable)} />
      {editable.length > 0 && (
        <Form target={visit.form(PROFILE_PATH)}>
          <div class="profile">{editable.map(control)}</div>
          <Button>{t('profile.save')}</Button>
        </Form>
      )}
    </Card>
  );
}
