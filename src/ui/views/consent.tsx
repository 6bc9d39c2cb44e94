import type { Scope } from '../../scopes/catalog.js';
import type { PageContext } from '../context.js';
import { AppLinks } from '../kit/app-links.js';
import { Alert, Heading, Name } from '../kit/content.js';
import { Choice, ChoiceGroup, Decision, Form } from '../kit/forms.js';
import type { FormTarget, Page } from '../page.js';
import { consentTexts, scopeTexts } from '../texts/consent.js';
import { deviceTexts } from '../texts/device.js';

export interface ConsentProps {
  form: FormTarget;
  userName: string;
  scopes: Scope[];
  /** A self-registered client's real host: its name and logo are only its own claims. */
  host?: string;
  /** For a device: the code that it must be showing. */
  userCode?: string;
}

export function consentPage(
  context: PageContext,
  { form, userName, scopes, host, userCode }: ConsentProps,
): Page {
  const t = context.texts(consentTexts);
  const app = context.app?.name ?? context.brand.name;
  return {
    title: t('title', { app }),
    body: (
      <>
        <Heading
          title={t.parts('title', { app: <bdi>{app}</bdi> })}
          logoUrl={context.app?.logoUrl}
          icon="apps"
        >
          {t.parts('signed_in_as', { user: <Name>{userName}</Name> })}
        </Heading>
        {host && (
          <Alert tone="warning">
            <strong class="host" dir="ltr">
              {host}
            </strong>
            {t('unverified')}
          </Alert>
        )}
        {userCode && (
          <Alert tone="info">
            <strong class="host" dir="ltr">
              {userCode}
            </strong>
            {context.texts(deviceTexts)('compare')}
          </Alert>
        )}
        <Form target={form}>
          {scopes
            .filter((scope) => scope.required)
            .map((scope) => (
              // A disabled checkbox is not submitted.
              <input type="hidden" name="scope" value={scope.name} />
            ))}
          {scopes.length > 0 && (
            <ChoiceGroup legend={t('asks_for')}>
              {scopes.map((scope) => {
                const { label, description } = describeScope(context, scope);
                const hint = [description, scope.required && t('required')].filter(Boolean).join(' · ');
                return (
                  <Choice
                    name="scope"
                    value={scope.name}
                    label={label}
                    hint={hint}
                    checked
                    disabled={scope.required}
                  />
                );
              })}
            </ChoiceGroup>
          )}
          <Decision allow={t('allow')} deny={t('deny')} />
        </Form>
        <AppLinks context={context} />
      </>
    ),
  };
}

type ScopeKey = keyof typeof scopeTexts.languages.en;
const isBuiltIn = (key: string): key is ScopeKey => Object.hasOwn(scopeTexts.languages.en, key);

/** The operator's text for this language, else the scope's own, else the built-in one. */
export function describeScope(context: PageContext, scope: Scope): { label: string; description?: string } {
  const t = context.texts(scopeTexts);
  const text = (key: string, declared?: string): string | undefined => {
    if (declared === undefined && isBuiltIn(key)) return t(key);
    return context.custom(`${scopeTexts.prefix}.${key}`) ?? declared;
  };
  return {
    label: text(`${scope.name}.name`, scope.displayName) ?? scope.name,
    description: text(`${scope.name}.description`, scope.description),
  };
}
