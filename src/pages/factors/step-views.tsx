import type { VNode } from 'preact';
import type { PageContext } from '../../ui/context.js';
import { Alert, Divider, Heading, Name } from '../../ui/kit/content.js';
import { Button, Form } from '../../ui/kit/forms.js';
import type { FormTarget, Page } from '../../ui/page.js';
import { commonTexts } from '../../ui/texts/common.js';
import { selectAccountTexts } from '../../ui/texts/session.js';
import { signInTexts } from '../../ui/texts/sign-in.js';
import type { AppSetUp } from './app-set-up.js';
import {
  AppSetUpFields,
  CodeField,
  factorPage,
  PasskeyButton,
  ProblemAlert,
  recoveryCodesPage,
} from './parts.js';
import type { Problem } from './problems.js';
import { factorTexts } from './texts.js';

export interface StepProps {
  context: PageContext;
  form: FormTarget;
  username: string;
  canCancel: boolean;
  problem?: Problem;
}

interface ChallengeProps extends StepProps {
  hasApp: boolean;
  hasRecoveryCodes: boolean;
  passkeyOptions?: object;
  wantsRecovery: boolean;
}

export function challengePage(props: ChallengeProps): Page {
  const { context, form, username, problem, hasApp, hasRecoveryCodes, passkeyOptions } = props;
  const t = context.texts(factorTexts);
  const hasFactor = hasApp || passkeyOptions !== undefined;
  const recovery = hasRecoveryCodes && (props.wantsRecovery || !hasFactor);
  const asksCode = recovery || hasApp;
  const asksPasskey = !recovery && passkeyOptions !== undefined;
  const passkeyButton = asksPasskey && (
    <Form target={form} class="stack-tight">
      <PasskeyButton
        context={context}
        options={passkeyOptions}
        variant={asksCode ? 'secondary' : 'primary'}
        explainsAbsence
      >
        {t('use_passkey')}
      </PasskeyButton>
    </Form>
  );
  return factorPage(
    t('confirm_title'),
    <>
      <Heading title={t('confirm_title')} icon="lock">
        {t.parts('signing_in_as', { user: <Name>{username}</Name> })}
      </Heading>
      <ProblemAlert context={context} problem={problem} />
      {!asksCode && !asksPasskey && <Alert tone="warning">{t('nothing_usable')}</Alert>}
      {asksCode && (
        <Form target={form}>
          <p>{t(recovery ? 'enter_recovery_code' : 'enter_code')}</p>
          <CodeField context={context} recovery={recovery} problem={problem} autofocus />
          <Button>{t('verify')}</Button>
        </Form>
      )}
      {asksCode && asksPasskey && <Divider>{context.texts(signInTexts)('or')}</Divider>}
      {passkeyButton}
      <WaysOut {...props}>
        {hasFactor && hasRecoveryCodes && (
          <Button variant="quiet" name="use" value={recovery ? 'factor' : 'recovery_code'}>
            {t(recovery ? 'use_factor' : 'use_recovery_code')}
          </Button>
        )}
      </WaysOut>
    </>,
  );
}

export function enrolmentPage(props: StepProps & { setUp: AppSetUp; passkeyOptions?: object }): Page {
  const { context, form, problem, setUp, passkeyOptions } = props;
  const t = context.texts(factorTexts);
  return factorPage(
    t('set_up_title'),
    <>
      <SetUpHeading {...props} />
      <ProblemAlert context={context} problem={problem} />
      <Form target={form}>
        <AppSetUpFields context={context} setUp={setUp} problem={problem} />
      </Form>
      {passkeyOptions && (
        <>
          <Divider>{context.texts(signInTexts)('or')}</Divider>
          <Form target={form} class="stack-tight">
            <PasskeyButton context={context} options={passkeyOptions} variant="secondary" explainsAbsence>
              {t('add_passkey')}
            </PasskeyButton>
          </Form>
        </>
      )}
      <WaysOut {...props} />
    </>,
  );
}

/** For a session that must enrol and may not. */
export function signInAgainPage(props: StepProps): Page {
  const { context, form, canCancel } = props;
  const t = context.texts(factorTexts);
  return factorPage(
    t('set_up_title'),
    <>
      <SetUpHeading {...props} />
      <p class="centered">{t('sign_in_first')}</p>
      <Form target={form} class="stack-tight">
        <Button name="sign_in" value="yes">
          {context.texts(signInTexts)('submit')}
        </Button>
        {canCancel && <Cancel {...props} />}
      </Form>
    </>,
  );
}

export function enrolledPage(
  context: PageContext,
  form: FormTarget,
  username: string,
  codes: string[],
): Page {
  const onward = (
    <Form target={form}>
      <Button>{context.texts(commonTexts)('continue')}</Button>
    </Form>
  );
  return recoveryCodesPage(context, username, codes, onward);
}

function SetUpHeading({ context, username }: StepProps): VNode {
  const t = context.texts(factorTexts);
  const app = <Name>{context.app?.name ?? context.brand.name}</Name>;
  return (
    <Heading title={t('set_up_title')} icon="lock">
      {t.parts('required_by', { app, user: <Name>{username}</Name> })}
    </Heading>
  );
}

function WaysOut({ children, ...props }: StepProps & { children?: VNode | false }): VNode {
  return (
    <Form target={props.form} class="ways-out">
      {children}
      <Button variant="quiet" name="sign_in" value="yes">
        {props.context.texts(selectAccountTexts)('other')}
      </Button>
      {props.canCancel && <Cancel {...props} />}
    </Form>
  );
}

function Cancel({ context }: StepProps): VNode {
  return (
    <Button variant="quiet" name="cancel" value="yes">
      {context.texts(commonTexts)('cancel')}
    </Button>
  );
}
