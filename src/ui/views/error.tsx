import type { VNode } from 'preact';
import type { Refusal } from '../../http/refusal.js';
import type { PageContext } from '../context.js';
import { Facts, Heading, type Tone } from '../kit/content.js';
import { LinkButton } from '../kit/forms.js';
import type { Page } from '../page.js';
import type { IconName } from '../styles/icon-paths.js';
import { errorTexts } from '../texts/error.js';

export interface ErrorProps {
  refusal: Refusal;
  requestId: string;
  returnTo?: { url: string; name: string };
}

const LOOKS = {
  flow_expired: { icon: 'clock', tone: 'info' },
  flow_other_browser: { icon: 'device', tone: 'warning' },
  flow_finished: { icon: 'check', tone: 'success' },
  form_forged: { icon: 'lock', tone: 'warning' },
  not_found: { icon: 'search', tone: 'info' },
  access_denied: { icon: 'lock', tone: 'error' },
  too_many: { icon: 'clock', tone: 'warning' },
  unavailable: { icon: 'clock', tone: 'warning' },
  our_fault: { icon: 'warning', tone: 'error' },
  bad_request: { icon: 'warning', tone: 'error' },
} satisfies Record<string, { icon: IconName; tone: Tone }>;
type Kind = keyof typeof LOOKS;

const KINDS_BY_ID: Kind[] = [
  'flow_expired',
  'flow_other_browser',
  'flow_finished',
  'form_forged',
  'not_found',
];

function kindOf({ id, error, status }: Refusal): Kind {
  const named = KINDS_BY_ID.find((kind) => kind === id);
  if (named) return named;
  if (status === 429) return 'too_many';
  if (status === 503) return 'unavailable';
  if (status >= 500) return 'our_fault';
  return error === 'access_denied' ? 'access_denied' : 'bad_request';
}

export function errorPage(context: PageContext, { refusal, requestId, returnTo }: ErrorProps): Page {
  const t = context.texts(errorTexts);
  const kind = kindOf(refusal);
  const inEnglish = (text: string): VNode => (
    <span lang="en" dir="ltr">
      {text}
    </span>
  );
  const facts = (
    <Facts
      rows={[
        [t('code'), <code>{refusal.error}</code>],
        [t('description'), inEnglish(refusal.description)],
        [t('request_id'), <code id="request_id">{requestId}</code>],
      ]}
    />
  );
  return {
    title: t(`${kind}.title`),
    status: refusal.status,
    body: (
      <>
        <Heading title={t(`${kind}.title`)} {...LOOKS[kind]}>
          {t(`${kind}.text`)}
        </Heading>
        {returnTo && <LinkButton href={returnTo.url}>{t('return_to', { app: returnTo.name })}</LinkButton>}
        {kind === 'flow_finished' ? (
          <details>
            <summary class="muted centered">{t('details')}</summary>
            {facts}
          </details>
        ) : (
          facts
        )}
        {context.dev && (
          <section class="stack-tight" lang="en" dir="ltr">
            <h2 class="hint">Shown in development only</h2>
            <Facts
              rows={[
                ['Cause', <code>{refusal.id}</code>],
                ['Detail', refusal.detail],
                ['Fix', refusal.fix],
              ]}
            />
          </section>
        )}
      </>
    ),
  };
}
