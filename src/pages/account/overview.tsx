import type { FastifyReply } from 'fastify';
import type { VNode } from 'preact';
import { holdingsOf } from '../../accounts/holdings.js';
import { Alert, Card, Heading, Name, Navigation } from '../../ui/kit/content.js';
import { LinkButton } from '../../ui/kit/forms.js';
import { sendPage } from '../../ui/send.js';
import { nameOf } from '../../users/user.js';
import { FactorsCard } from '../factors/overview.js';
import { FACTOR_PATHS } from '../factors/paths.js';
import { DevMailHint } from '../recovery/views.js';
import { AppsCard, DevicesCard } from './access.js';
import { SignInCard } from './credentials.js';
import { DATA_PATH } from './data.js';
import { ProfileCard, type TypedProfile } from './profile.js';
import { ProvidersCard } from './providers.js';
import { homeOf } from './sender.js';
import { accountTexts } from './texts.js';
import { END_SESSION_PATH, type AccountVisit } from './visit.js';

const DONE = [
  'profile_saved',
  'password_changed',
  'email_sent',
  'email_changed',
  'provider_linked',
  'provider_unlinked',
  'signed_out',
  'app_revoked',
] as const;

const STYLE = `
.layout-wide { --page-width: 46rem; }
.layout-wide .navigation { justify-content: flex-end; }
.profile { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 16rem), 1fr)); gap: 1rem; align-items: start; }
`;

export async function showOverview(
  visit: AccountVisit,
  { done, refused }: { done?: string; refused?: TypedProfile },
): Promise<FastifyReply> {
  const { services, reply, context, user } = visit;
  const t = context.texts(accountTexts);
  const holdings = await holdingsOf(services.db, user.sub, services.clock.now());
  const mayHavePassword = await services.accounts.mayHavePassword(services.db, user);
  const message = DONE.find((each) => each === done);
  return sendPage(reply, context, {
    title: t('title'),
    layout: 'wide',
    styles: [STYLE],
    navigation: <Exits visit={visit} />,
    body: (
      <>
        <Heading title={t('title')}>{t.parts('signed_in_as', { name: <Name>{nameOf(user)}</Name> })}</Heading>
        {message && <Alert tone="success">{t(`done.${message}`)}</Alert>}
        {message === 'email_sent' && <DevMailHint context={context} />}
        <ProfileCard visit={visit} identities={holdings.identities} refused={refused} />
        <SignInCard visit={visit} mayHavePassword={mayHavePassword} />
        <FactorsCard context={context} summary={holdings.factors} href={visit.url(FACTOR_PATHS.overview)} />
        <ProvidersCard visit={visit} identities={holdings.identities} />
        <DevicesCard visit={visit} sessions={holdings.sessions} />
        <AppsCard visit={visit} apps={holdings.apps} />
        <Card title={t('data.title')} id="data">
          <p class="muted">{t('data.text')}</p>
          <LinkButton href={visit.url(DATA_PATH)} variant="secondary">
            {t('data.download')}
          </LinkButton>
        </Card>
      </>
    ),
  });
}

function Exits({ visit }: { visit: AccountVisit }): VNode {
  const t = visit.context.texts(accountTexts);
  const home = homeOf(visit.client, visit.url(''));
  const back = home ? [{ label: t('back_to', { app: home.name }), href: home.url }] : [];
  return (
    <Navigation
      label={t('title')}
      links={[...back, { label: t('sign_out'), href: visit.url(END_SESSION_PATH) }]}
    />
  );
}
