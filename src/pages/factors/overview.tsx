import type { VNode } from 'preact';
import { AUTHENTICATOR_APP_ID } from '../../factors/factors.js';
import type { FactorSummary } from '../../factors/store.js';
import { withQuery } from '../../http/request.js';
import type { PageContext } from '../../ui/context.js';
import { Alert, Card, Heading, List, ListItem } from '../../ui/kit/content.js';
import { Actions, LinkButton } from '../../ui/kit/forms.js';
import type { Page } from '../../ui/page.js';
import { About, BackToAccount, dayOf } from '../account/parts.js';
import type { AccountVisit } from '../account/visit.js';
import { factorPage } from './parts.js';
import { FACTOR_PATHS } from './paths.js';
import { factorTexts } from './texts.js';

export const OUTCOMES = ['app_added', 'passkey_added', 'removed'] as const;
export type Outcome = (typeof OUTCOMES)[number];

const FEW_CODES = 2;

interface SummaryProps {
  context: PageContext;
  summary: FactorSummary;
}

/** The section of the account's overview. */
export function FactorsCard({ href, ...props }: SummaryProps & { href: string }): VNode {
  const t = props.context.texts(factorTexts);
  return (
    <Card title={t('title')} id="factors">
      <FactorList {...props} />
      <Actions>
        <LinkButton variant="secondary" href={href}>
          {t(hasFactor(props.summary) ? 'manage' : 'set_up_title')}
        </LinkButton>
      </Actions>
    </Card>
  );
}

export function factorsPage(
  visit: AccountVisit,
  { summary, done, offersPasskeys }: { summary: FactorSummary; done?: Outcome; offersPasskeys: boolean },
): Page {
  const { context } = visit;
  const t = context.texts(factorTexts);
  const link = (path: string, label: string): VNode => (
    <LinkButton variant="secondary" href={visit.url(path)}>
      {label}
    </LinkButton>
  );
  return factorPage(
    t('title'),
    <>
      <Heading title={t('title')} icon="lock" />
      {done && <Alert tone="success">{t(`done.${done}`)}</Alert>}
      <FactorList context={context} summary={summary} removalUrl={visit.url(FACTOR_PATHS.remove)} />
      <div class="stack-tight">
        {offersPasskeys && link(FACTOR_PATHS.passkey, t('add_passkey'))}
        {link(FACTOR_PATHS.app, t(summary.authenticatorApp ? 'replace_app' : 'add_app'))}
        {hasFactor(summary) && link(FACTOR_PATHS.recoveryCodes, t('new_codes'))}
      </div>
      <BackToAccount visit={visit} />
    </>,
  );
}

const hasFactor = ({ authenticatorApp, passkeys }: FactorSummary): boolean =>
  authenticatorApp !== undefined || passkeys.length > 0;

function FactorList({ context, summary, removalUrl }: SummaryProps & { removalUrl?: string }): VNode {
  const t = context.texts(factorTexts);
  const { authenticatorApp, passkeys, recoveryCodesLeft } = summary;
  if (!hasFactor(summary)) return <p class="muted">{t('none')}</p>;
  const rows = [
    ...passkeys.map((each) => ({ ...each, name: each.name || t('passkey'), icon: 'key' as const })),
    ...(authenticatorApp
      ? [{ ...authenticatorApp, id: AUTHENTICATOR_APP_ID, name: t('app'), icon: 'clock' as const }]
      : []),
  ];
  return (
    <>
      <List>
        {rows.map(({ id, name, icon, createdAt, lastUsedAt }) => (
          <ListItem
            icon={icon}
            title={<bdi>{name}</bdi>}
            detail={
              lastUsedAt === undefined
                ? t('added_on', { date: dayOf(context.language, createdAt) })
                : t('used_on', { date: dayOf(context.language, lastUsedAt) })
            }
          >
            {removalUrl && (
              <LinkButton variant="danger" small href={withQuery(removalUrl, { id })}>
                {t('remove')}
                <About>{name}</About>
              </LinkButton>
            )}
          </ListItem>
        ))}
        <ListItem
          icon="lock"
          title={t('recovery_codes')}
          detail={t('codes_left', { count: recoveryCodesLeft })}
        />
      </List>
      {recoveryCodesLeft <= FEW_CODES && <Alert tone="warning">{t('few_codes')}</Alert>}
    </>
  );
}
