import type { VNode } from 'preact';
import { passwordProblem, type PasswordProblem } from '../../accounts/password-policy.js';
import type { Params } from '../../http/params.js';
import type { PageContext } from '../../ui/context.js';
import { Choice, Field } from '../../ui/kit/forms.js';
import { MOST_PASSWORD_LENGTH } from '../../users/schema.js';
import { SUBMIT_ONCE_SCRIPT } from '../factors/script.js';
import { recoveryTexts } from './texts.js';

/** Seeing the password does what typing it twice would. */
const REVEAL_SCRIPT = `{
const box = document.getElementById('reveal');
box.hidden = false;
box.onchange = (event) => (document.getElementById('password').type = event.target.checked ? 'text' : 'password');
}`;

/** For the page of a `NewPassword`. A double click would otherwise end on "this link has been used". */
export const PASSWORD_SCRIPTS = [REVEAL_SCRIPT, SUBMIT_ONCE_SCRIPT];

export async function readNewPassword(
  { settings, brand }: PageContext,
  params: Params,
  { username, email }: { username?: string; email?: string },
): Promise<{ password: string; problem?: PasswordProblem }> {
  const password = params.optional('password', Infinity) ?? '';
  const names = [username, email, email?.split('@')[0], brand.name];
  return { password, problem: await passwordProblem(password, settings.accounts.min_password_length, names) };
}

interface Props {
  context: PageContext;
  problem?: PasswordProblem;
  autofocus?: boolean;
}

export function NewPassword({ context, problem, autofocus = true }: Props): VNode {
  const t = context.texts(recoveryTexts);
  const limits = { least: context.settings.accounts.min_password_length, most: MOST_PASSWORD_LENGTH };
  return (
    <div class="stack-tight">
      <Field
        name="password"
        label={t('new_password')}
        type="password"
        autocomplete="new-password"
        autocapitalize="none"
        spellcheck={false}
        minlength={limits.least}
        required
        autofocus={autofocus}
        hint={t('password_hint', limits)}
        error={problem && t.parts(problem, limits).join('')}
      />
      <div id="reveal" hidden>
        <Choice label={t('show_password')} />
      </div>
    </div>
  );
}
