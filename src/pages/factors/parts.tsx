// What the sign-in step and the account pages both show.
import type { ComponentChildren, ComponentProps, VNode } from 'preact';
import type { PageContext } from '../../ui/context.js';
import { Alert, Heading } from '../../ui/kit/content.js';
import { Button, Field } from '../../ui/kit/forms.js';
import { Icon } from '../../ui/kit/icons.js';
import type { Page } from '../../ui/page.js';
import type { AppSetUp } from './app-set-up.js';
import type { Problem } from './problems.js';
import { PASSKEY_SCRIPT, SUBMIT_ONCE_SCRIPT } from './script.js';
import { factorTexts } from './texts.js';

interface WithContext {
  context: PageContext;
}

const PROBLEM_ID = 'factor-problem';

const CSS = `
.qr { align-self: center; width: 13rem; height: 13rem; border: 1px solid var(--border); border-radius: var(--radius); }
.seed { display: block; padding: 0.625rem; border-radius: var(--radius); background: var(--surface-muted); font-size: 0.9375rem; user-select: all; text-wrap: balance; }
.field .code-input { font-family: var(--font-mono); font-size: 1.25rem; letter-spacing: 0.15em; text-align: center; }
.recovery-codes { display: grid; grid-template-columns: repeat(auto-fit, minmax(7rem, 1fr)); gap: 0.5rem 0; padding: 1rem 0.5rem; border-radius: var(--radius); background: var(--surface-muted); list-style: none; text-align: center; }
@media (min-width: 24rem) { .recovery-codes { grid-template-columns: 1fr 1fr; } }
.recovery-codes code { font-size: 0.9375rem; }
.ways-out { display: flex; flex-direction: column; margin-block: -0.5rem -0.625rem; }
`;

export function factorPage(title: string, body: ComponentChildren): Page {
  return { title, body, styles: [CSS], scripts: [SUBMIT_ONCE_SCRIPT, PASSKEY_SCRIPT], dataImages: true };
}

export function ProblemAlert({ context, problem }: WithContext & { problem?: Problem }): VNode | null {
  return problem ? <Alert id={PROBLEM_ID}>{context.texts(factorTexts)(`problem.${problem}`)}</Alert> : null;
}

interface PasskeyButtonProps extends WithContext, ComponentProps<typeof Button> {
  options: object;
  /** Say so where the browser has no passkeys or no scripts. */
  explainsAbsence?: boolean;
}

/** Needs `PASSKEY_SCRIPT`, and a form. One to a page. */
export function PasskeyButton({
  context,
  options,
  explainsAbsence,
  children,
  ...button
}: PasskeyButtonProps): VNode {
  const t = context.texts(factorTexts);
  return (
    <>
      <div id="passkey-failed" hidden>
        <Alert>{t('passkey_not_given')}</Alert>
      </div>
      {'user' in options && (
        <div id="passkey-known" hidden>
          <Alert>{t('problem.passkey_registered')}</Alert>
        </div>
      )}
      {explainsAbsence && (
        <p id="passkey-unsupported" class="hint centered">
          {t('passkey_unsupported')}
        </p>
      )}
      <Button data-passkey={JSON.stringify(options)} hidden {...button}>
        <Icon name="key" />
        {children}
      </Button>
    </>
  );
}

interface CodeFieldProps extends WithContext {
  recovery?: boolean;
  autofocus?: boolean;
  problem?: Problem;
}

export function CodeField({ context, recovery, autofocus, problem }: CodeFieldProps): VNode {
  return (
    <Field
      name={recovery ? 'recovery_code' : 'code'}
      label={context.texts(factorTexts)(recovery ? 'recovery_code' : 'code')}
      class="code-input"
      type="text"
      inputmode={recovery ? undefined : 'numeric'}
      autocomplete={recovery ? 'off' : 'one-time-code'}
      autocapitalize="characters"
      spellcheck={false}
      maxlength={64}
      required
      autofocus={autofocus}
      aria-describedby={problem && PROBLEM_ID}
    />
  );
}

export function AppSetUpFields({
  context,
  setUp,
  problem,
}: WithContext & { setUp: AppSetUp; problem?: Problem }): VNode {
  const t = context.texts(factorTexts);
  return (
    <>
      <p>{t('scan')}</p>
      <img class="qr" src={setUp.qrCode} alt={t('qr_code')} />
      <details class="centered">
        <summary class="muted">{t('cannot_scan')}</summary>
        <div class="stack-tight">
          <p class="hint">{t('type_key')}</p>
          <code class="seed" dir="ltr">
            {setUp.seed.replace(/.{4}(?=.)/g, '$& ')}
          </code>
          <a href={setUp.uri}>{t('open_app')}</a>
        </div>
      </details>
      <CodeField context={context} problem={problem} autofocus={problem === 'factor_code_wrong'} />
      <Button>{t('verify')}</Button>
    </>
  );
}

/** `onward` is the link or form that leaves the page. */
export function recoveryCodesPage(
  context: PageContext,
  username: string,
  codes: string[],
  onward: VNode,
): Page {
  const t = context.texts(factorTexts);
  const file = [`${t('recovery_codes')}: ${context.brand.name} (${username})`, '', ...codes, ''].join('\n');
  return factorPage(
    t('save_codes'),
    <>
      <Heading title={t('save_codes')} icon="check" tone="success">
        {t('save_codes_text')}
      </Heading>
      <ul class="recovery-codes" dir="ltr">
        {codes.map((code) => (
          <li>
            <code>{code}</code>
          </li>
        ))}
      </ul>
      <div class="stack-tight">
        <a
          class="button button-secondary"
          href={`data:text/plain;charset=utf-8;base64,${Buffer.from(file).toString('base64')}`}
          download="recovery-codes.txt"
        >
          {t('download')}
        </a>
        {onward}
      </div>
    </>,
  );
}
