import type { ComponentChildren, VNode } from 'preact';
import type { PageContext } from '../context.js';
import { AppLinks } from '../kit/app-links.js';
import { Alert, Divider, Heading, Name } from '../kit/content.js';
import { Button, Choice, Field, Form } from '../kit/forms.js';
import { ProviderMark } from '../kit/provider-mark.js';
import type { FormTarget, Page } from '../page.js';
import { commonTexts } from '../texts/common.js';
import { signInTexts } from '../texts/sign-in.js';

export type SignInProblem =
  'wrong_credentials' | 'too_many_tries' | 'busy' | 'provider_unavailable' | 'refused' | 'passkey_refused';

export interface SignInProps {
  form: FormTarget;
  username?: string;
  problem?: SignInProblem;
  passwordForm: boolean;
  providers: { name: string; label: string; type: string }[];
  canCancel: boolean;
  links?: { forgotPassword?: string; signUp?: string };
  /** Lets the browser offer passkeys in the first field. */
  passkeyAutofill?: boolean;
  /** Stands among the other ways to sign in, outside the form, so it may hold a form of its own. */
  extra?: ComponentChildren;
}

export const SIGN_IN_FORM_ID = 'sign-in';
const PROBLEM_ID = 'sign-in-problem';
const STANDARD_IDENTIFIERS = ['username', 'email', 'phone_number'] as const;

export function signInPage(context: PageContext, props: SignInProps): Page {
  const { form, problem, passwordForm, providers, canCancel, links, extra } = props;
  const { app } = context;
  const t = context.texts(signInTexts);
  const hasOtherWays = providers.length > 0 || Boolean(extra);
  return {
    title: t('title'),
    body: (
      <>
        <Heading title={t('title')} logoUrl={app?.logoUrl}>
          {app && t.parts('continue_to', { app: <Name>{app.name}</Name> })}
        </Heading>
        {problem && <Alert id={PROBLEM_ID}>{t(problem)}</Alert>}
        {!passwordForm && !hasOtherWays && <Alert tone="warning">{t('no_method')}</Alert>}
        <Form target={form} id={SIGN_IN_FORM_ID} hidden={!passwordForm}>
          {passwordForm && <PasswordFields context={context} {...props} />}
        </Form>
        {passwordForm && hasOtherWays && <Divider>{t('or')}</Divider>}
        {(hasOtherWays || canCancel) && (
          <div class="stack-tight">
            {extra}
            {providers.map(({ name, label, type }) => (
              <Button variant="secondary" form={SIGN_IN_FORM_ID} name="provider" value={name} formnovalidate>
                <ProviderMark type={type} />
                {t('with_provider', { provider: label })}
              </Button>
            ))}
            {canCancel && (
              <Button variant="quiet" form={SIGN_IN_FORM_ID} name="cancel" value="yes" formnovalidate>
                {context.texts(commonTexts)('cancel')}
              </Button>
            )}
          </div>
        )}
        {links?.signUp && (
          <p class="centered muted">
            {t('no_account')} <a href={links.signUp}>{t('sign_up')}</a>
          </p>
        )}
        <AppLinks context={context} />
      </>
    ),
  };
}

function PasswordFields({
  context,
  username,
  problem,
  links,
  passkeyAutofill,
}: SignInProps & { context: PageContext }): VNode {
  const t = context.texts(signInTexts);
  const { identifiers } = context.settings.accounts;
  const only = identifiers.length === 1 ? identifiers[0] : undefined;
  // A screen reader starts at the focused field, past the alert.
  const describedBy = problem && PROBLEM_ID;
  return (
    <>
      <Field
        name="username"
        label={identifierLabel(context)}
        type="text"
        inputmode={only === 'email' ? 'email' : only === 'phone_number' ? 'tel' : undefined}
        value={username}
        autocomplete={passkeyAutofill ? 'username webauthn' : 'username'}
        autocapitalize="none"
        spellcheck={false}
        required
        autofocus={!username}
        aria-describedby={describedBy}
      />
      <Field
        name="password"
        label={t('password')}
        type="password"
        autocomplete="current-password"
        required
        autofocus={Boolean(username)}
        aria-describedby={describedBy}
        aside={links?.forgotPassword && <a href={links.forgotPassword}>{t('forgot_password')}</a>}
      />
      <Choice name="remember" value="yes" label={t('remember')} />
      <Button>{t('submit')}</Button>
    </>
  );
}

/** What people sign in with, as a field's label: "Username or email". */
export function identifierLabel(context: PageContext): string {
  const t = context.texts(signInTexts);
  const names = context.settings.accounts.identifiers.map((identifier) => {
    const standard = STANDARD_IDENTIFIERS.find((each) => each === identifier);
    if (standard) return t(`identifier.${standard}`);
    return context.custom(`sign_in.identifier.${identifier}`) ?? identifier.replaceAll('_', ' ');
  });
  const last = names.pop() ?? '';
  const label = names.length === 0 ? last : t('either', { first: names.join(', '), last });
  return label.charAt(0).toUpperCase() + label.slice(1);
}
