import type { VNode } from 'preact';
import type { Occasion } from '../../factors/relying-party.js';
import type { Visit } from '../../oauth/flow/flow.js';
import { waysIn } from '../../oauth/flow/ways-in.js';
import type { PageContext } from '../../ui/context.js';
import type { Page } from '../../ui/page.js';
import { SIGN_IN_FORM_ID } from '../../ui/views/sign-in.js';
import { PasskeyButton } from './parts.js';
import { PASSKEY_SCRIPT } from './script.js';
import { factorTexts } from './texts.js';

export const PASSKEY_SIGN_IN_PATH = '/passkey-sign-in';

/** Where the button stays hidden and is the only other way, nothing follows the "or". */
const CSS = '.divider:not(:has(+ * .button-secondary:not([hidden]))) { display: none; }';

export const signInOccasion = ({ flow }: Visit): Occasion => `sign-in ${flow.id}`;

/** What the sign-in page adds, where a passkey can sign in to this flow. */
export function passkeyOffer(
  visit: Visit,
  context: PageContext,
): { button: VNode; page: Pick<Page, 'scripts' | 'styles'> } | undefined {
  const { issuer, factors } = visit.services;
  if (!factors.relyingParty || !waysIn(visit).local) return undefined;
  const button = (
    <PasskeyButton
      context={context}
      options={factors.relyingParty.requestOptions(signInOccasion(visit))}
      type="button"
      variant="secondary"
      form={SIGN_IN_FORM_ID}
      data-action={issuer + PASSKEY_SIGN_IN_PATH}
    >
      {context.texts(factorTexts)('use_passkey')}
    </PasskeyButton>
  );
  return { button, page: { scripts: [PASSKEY_SCRIPT], styles: [CSS] } };
}
