// Who has access to the account now: devices and apps.
import type { FastifyInstance } from 'fastify';
import type { VNode } from 'preact';
import type { AuthorizedApp } from '../../accounts/apps.js';
import { displayName } from '../../clients/client.js';
import { revokeGrants } from '../../grants/store.js';
import type { Services } from '../../services.js';
import type { Session } from '../../sessions/session.js';
import { Badge, Card, List, ListItem } from '../../ui/kit/content.js';
import { Button, Form, LinkButton } from '../../ui/kit/forms.js';
import { describeScope } from '../../ui/views/consent.js';
import { deviceName } from './device-name.js';
import { About, dayOf } from './parts.js';
import { accountTexts } from './texts.js';
import { accountRoute, backToAccount, END_SESSION_PATH, type AccountVisit } from './visit.js';

const DEVICES_PATH = '/account/devices';
const APPS_PATH = '/account/apps';

export function DevicesCard({ visit, sessions }: { visit: AccountVisit; sessions: Session[] }): VNode {
  const { context, session: own } = visit;
  const t = context.texts(accountTexts);
  const others = sessions.filter(({ sid }) => sid !== own.sid);
  const row = ({ sid, userAgent, address, authentication }: Session): VNode => {
    const name = deviceName(userAgent) ?? t('devices.unknown');
    const since = t('devices.since', { day: dayOf(context.language, authentication.authTime * 1000) });
    const label = (
      <>
        {t('sign_out')}
        <About>{name}</About>
      </>
    );
    const title = (
      <>
        {name} {sid === own.sid && <Badge tone="success">{t('devices.this')}</Badge>}
      </>
    );
    return (
      <ListItem icon="device" title={title} detail={[since, address].filter(Boolean).join(' · ')}>
        {sid === own.sid ? (
          <LinkButton href={visit.url(END_SESSION_PATH)} variant="secondary" small>
            {label}
          </LinkButton>
        ) : (
          <Form target={visit.form(DEVICES_PATH, { sid })}>
            <Button variant="danger" small>
              {label}
            </Button>
          </Form>
        )}
      </ListItem>
    );
  };
  return (
    <Card title={t('devices.title')} id="devices">
      <List>{[own, ...others].map(row)}</List>
      {others.length > 1 && (
        <Form target={visit.form(DEVICES_PATH, { all: 'others' })}>
          <Button variant="danger">{t('devices.sign_out_others')}</Button>
        </Form>
      )}
    </Card>
  );
}

export function AppsCard({ visit, apps }: { visit: AccountVisit; apps: AuthorizedApp[] }): VNode {
  const { context } = visit;
  const t = context.texts(accountTexts);
  const configuration = visit.services.registry.current;
  const row = ({ clientId, scopes, lastUsedAt }: AuthorizedApp): VNode => {
    const client = configuration.client(clientId);
    const name = client ? displayName(client) : clientId;
    const access = scopes.map((each) => {
      const scope = configuration.scopes.get(each);
      return scope ? describeScope(context, scope).label : each;
    });
    const detail = (
      <>
        {access.join(' · ')}
        <br />
        {t('apps.used', { day: dayOf(context.language, lastUsedAt) })}
      </>
    );
    return (
      <ListItem icon="apps" title={<bdi>{name}</bdi>} detail={detail}>
        <Form target={visit.form(APPS_PATH, { app: clientId })}>
          <Button variant="danger" small>
            {t('apps.revoke')}
            <About>{name}</About>
          </Button>
        </Form>
      </ListItem>
    );
  };
  return (
    <Card title={t('apps.title')} id="apps">
      {apps.length > 0 ? <List>{apps.map(row)}</List> : <p class="muted">{t('apps.none')}</p>}
    </Card>
  );
}

export function registerAccess(app: FastifyInstance, services: Services): void {
  const { db, clock, sessions, consents } = services;

  accountRoute(app, services, DEVICES_PATH, {
    async submit(visit, params) {
      const { sub } = visit.user;
      const sid = params.optional('all') === 'others' ? undefined : params.required('sid');
      const reason = 'the user signed the device out';
      await db.transaction(async (tx) => {
        const ended = await sessions.end(
          tx,
          { sub, sid, exceptSid: visit.session.sid },
          reason,
          visit.origin,
        );
        // A lost phone must lose its apps' refresh tokens too.
        for (const session of ended) await revokeGrants(tx, { sub, sid: session.sid }, reason, clock.now());
      });
      return backToAccount(visit, 'signed_out');
    },
  });

  accountRoute(app, services, APPS_PATH, {
    async submit(visit, params) {
      await consents.withdraw(visit.user, params.required('app'), visit.origin);
      return backToAccount(visit, 'app_revoked');
    },
  });
}
