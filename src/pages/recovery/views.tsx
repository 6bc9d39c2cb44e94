import type { VNode } from 'preact';
import type { LinkRequest } from '../../accounts/link-requests.js';
import { LINK_MINUTES } from '../../accounts/links.js';
import type { PasswordProblem } from '../../accounts/password-policy.js';
import type { PageContext } from '../../ui/context.js';
import { Alert, Heading, Name } from '../../ui/kit/content.js';
import { Button, Field, Form, LinkButton } from '../../ui/kit/forms.js';
import type { FormTarget, Page } from '../../ui/page.js';
import { identifierLabel } from '../../ui/views/sign-in.js';
import { NewPassword, PASSWORD_SCRIPTS } from './new-password.js';
import { recoveryTexts } from './texts.js';

type Purpose = LinkRequest['purpose'];

interface ForgotProps {
  form: FormTarget;
  name?: string;
  isMissing: boolean;
  signInUrl: string;
}

export function forgotPage(context: PageContext, { form, name, isMissing, signInUrl }: ForgotProps): Page {
  const t = context.texts(recoveryTexts);
  return {
    title: t('forgot.title'),
    body: (
      <>
        <Heading title={t('forgot.title')} icon="key">
          {t('forgot.text')}
        </Heading>
        <Form target={form}>
          <Field
            name="username"
            label={identifierLabel(context)}
            type="text"
            value={name}
            autocomplete="username"
            autocapitalize="none"
            spellcheck={false}
            required
            autofocus
            error={isMissing ? t('required') : undefined}
          />
          <Button>{t('send_link')}</Button>
        </Form>
        <p class="centered">
          <a href={signInUrl}>{t('back_to_sign_in')}</a>
        </p>
      </>
    ),
  };
}

export function sentPage(
  context: PageContext,
  { purpose, name, signInUrl }: { purpose: Purpose; name: string; signInUrl: string },
): Page {
  const t = context.texts(recoveryTexts);
  return {
    title: t('sent.title'),
    body: (
      <>
        <Heading title={t('sent.title')} icon="mail">
          {t.parts(`sent.${purpose}`, { name: <Name>{name}</Name> })}
        </Heading>
        <p class="centered hint">{t('sent.hint', { minutes: LINK_MINUTES })}</p>
        <DevMailHint context={context} />
        <LinkButton href={signInUrl} variant="secondary">
          {t('back_to_sign_in')}
        </LinkButton>
      </>
    ),
  };
}

export function DevMailHint({ context: { dev, basePath } }: { context: PageContext }): VNode | null {
  if (!dev) return null;
  return (
    <Alert tone="info">
      <span lang="en">
        In development, mail shows on <a href={`${basePath}/dev/mail`}>/dev/mail</a>.
      </span>
    </Alert>
  );
}

interface PasswordProps {
  form: FormTarget;
  username: string;
  problem?: PasswordProblem;
  /** Set where the user is signed in, and stays so. */
  cancel?: VNode;
}

export function passwordPage(context: PageContext, { form, username, problem, cancel }: PasswordProps): Page {
  const t = context.texts(recoveryTexts);
  return {
    title: t('choose.title'),
    scripts: PASSWORD_SCRIPTS,
    body: (
      <>
        <Heading title={t('choose.title')} icon="key">
          {t.parts('choose.text', { name: <Name>{username}</Name> })}
        </Heading>
        <Form target={form}>
          {/* Tells a password manager whose password this is. */}
          <input type="text" autocomplete="username" value={username} readonly hidden />
          <NewPassword context={context} problem={problem} />
          <Button>{t('choose.submit')}</Button>
        </Form>
        {cancel}
        <p class="centered hint">{t('choose.signs_out')}</p>
      </>
    ),
  };
}

/** Where to go when no flow can go on. */
interface Onward {
  app?: { url: string; name: string };
  signInUrl: string;
}

function OnwardButton({ context, app, signInUrl }: Onward & { context: PageContext }): VNode {
  const t = context.texts(recoveryTexts);
  return (
    <LinkButton href={app?.url ?? signInUrl}>
      {app ? t('continue_to', { app: app.name }) : t('sign_in')}
    </LinkButton>
  );
}

export function donePage(context: PageContext, purpose: Purpose, onward: Onward): Page {
  const t = context.texts(recoveryTexts);
  return {
    title: t(`done.${purpose}`),
    body: (
      <>
        <Heading title={t(`done.${purpose}`)} icon="check" tone="success">
          {t('done.text')}
        </Heading>
        <OnwardButton context={context} {...onward} />
      </>
    ),
  };
}

export function expiredPage(context: PageContext, onward: Onward): Page {
  const t = context.texts(recoveryTexts);
  return {
    title: t('expired.title'),
    body: (
      <>
        <Heading title={t('expired.title')} icon="clock">
          {t('expired.text')}
        </Heading>
        <OnwardButton context={context} {...onward} />
      </>
    ),
  };
}
