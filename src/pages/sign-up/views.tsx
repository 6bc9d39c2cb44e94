import type { VNode } from 'preact';
import type { PasswordProblem } from '../../accounts/password-policy.js';
import { allowsDigits, type UsernameProblem } from '../../accounts/usernames.js';
import type { PageContext } from '../../ui/context.js';
import { AppLinks } from '../../ui/kit/app-links.js';
import { Heading, Name } from '../../ui/kit/content.js';
import { Button, Field, Form } from '../../ui/kit/forms.js';
import type { FormTarget, Page } from '../../ui/page.js';
import { commonTexts } from '../../ui/texts/common.js';
import { signInTexts } from '../../ui/texts/sign-in.js';
import { NewPassword, PASSWORD_SCRIPTS } from '../recovery/new-password.js';
import { signUpTexts } from './texts.js';

export interface TypedEmail {
  email?: string;
  isInvalid?: boolean;
}

export function EmailField({ context, email, isInvalid }: TypedEmail & { context: PageContext }): VNode {
  const t = context.texts(signUpTexts);
  return (
    <Field
      name="email"
      label={t('email')}
      type="email"
      value={email}
      autocomplete="email"
      required
      autofocus
      hint={t('email_hint')}
      error={isInvalid ? t('email_invalid') : undefined}
    />
  );
}

export function signUpPage(
  context: PageContext,
  { form, signInUrl, ...typed }: TypedEmail & { form: FormTarget; signInUrl: string },
): Page {
  const t = context.texts(signUpTexts);
  const signIn = context.texts(signInTexts);
  const { app } = context;
  return {
    title: t('title'),
    body: (
      <>
        <Heading title={t('title')} logoUrl={app?.logoUrl}>
          {app && signIn.parts('continue_to', { app: <Name>{app.name}</Name> })}
        </Heading>
        <Form target={form}>
          <EmailField context={context} {...typed} />
          <Button>{context.texts(commonTexts)('continue')}</Button>
        </Form>
        <p class="centered muted">
          {t('have_account')} <a href={signInUrl}>{signIn('submit')}</a>
        </p>
        <AppLinks context={context} />
      </>
    ),
  };
}

export interface Choices {
  username?: string;
  usernameProblem?: UsernameProblem;
  passwordProblem?: PasswordProblem;
}

export function finishSignUpPage(
  context: PageContext,
  { form, email, username, usernameProblem, passwordProblem }: Choices & { form: FormTarget; email: string },
): Page {
  const t = context.texts(signUpTexts);
  const { identifiers } = context.settings.accounts;
  const asksName = identifiers.includes('username');
  const startsAtName = asksName && (usernameProblem !== undefined || passwordProblem === undefined);
  return {
    title: t('finish.title'),
    scripts: PASSWORD_SCRIPTS,
    body: (
      <>
        <Heading title={t('finish.title')} icon="user">
          {t.parts('finish.text', { email: <Name>{email}</Name> })}
        </Heading>
        <Form target={form}>
          {asksName ? (
            <Field
              name="username"
              label={t('username')}
              type="text"
              value={username}
              autocomplete="username"
              autocapitalize="none"
              spellcheck={false}
              required
              autofocus={startsAtName}
              hint={t(allowsDigits(identifiers) ? 'username_hint' : 'username_hint_no_digits')}
              error={usernameProblem && t(usernameProblem)}
            />
          ) : (
            <input type="text" autocomplete="username" value={email} readonly hidden />
          )}
          <NewPassword context={context} problem={passwordProblem} autofocus={!startsAtName} />
          <Button>{t('finish.submit')}</Button>
        </Form>
        <AppLinks context={context} />
      </>
    ),
  };
}
