import type { FastifyInstance, FastifyReply } from 'fastify';
import type { VNode } from 'preact';
import { checkWayInRemains } from '../../accounts/last-way-in.js';
import { ACCOUNT_PATH } from '../../accounts/links.js';
import { NotFound } from '../../config/problems.js';
import { refuse } from '../../federation/causes.js';
import { displayNameOf } from '../../federation/presets.js';
import { isDirectory, type Provider } from '../../federation/schema.js';
import { mayLinkProviders } from '../../federation/self-linking.js';
import type { OutsideIdentity } from '../../federation/store.js';
import type { Params } from '../../http/params.js';
import { redirect } from '../../http/redirect.js';
import { Refusal } from '../../http/refusal.js';
import { withQuery } from '../../http/request.js';
import { prepareRefusal } from '../../oauth/refusals.js';
import type { Services } from '../../services.js';
import { Alert, Badge, Card, List, ListItem } from '../../ui/kit/content.js';
import { Button, Form, LinkButton } from '../../ui/kit/forms.js';
import { commonTexts } from '../../ui/texts/common.js';
import { lockUser } from '../../users/store.js';
import { linkUrl } from '../federation/linking.js';
import { About, showChange } from './parts.js';
import { accountTexts } from './texts.js';
import { accountRoute, backToAccount, type AccountVisit } from './visit.js';

const LINK_PATH = '/account/link';
const UNLINK_PATH = '/account/unlink';

const linkable = ({ services, user }: AccountVisit): Provider[] =>
  services.registry.current.providersOf(user.tenant).filter((provider) => !isDirectory(provider));

const mayLink = ({ services, user }: AccountVisit, identities: OutsideIdentity[]): boolean =>
  mayLinkProviders(services.registry.current, services.hooks, user, identities);

/** A link outlives its provider's entry in the configuration. */
function describe({ services }: AccountVisit, identity: OutsideIdentity): { name: string; isFixed: boolean } {
  const provider = services.registry.current.provider(identity.tenant, identity.provider);
  return provider
    ? { name: displayNameOf(provider), isFixed: isDirectory(provider) }
    : { name: identity.provider, isFixed: false };
}

export function ProvidersCard({
  visit,
  identities,
}: {
  visit: AccountVisit;
  identities: OutsideIdentity[];
}): VNode | null {
  const t = visit.context.texts(accountTexts);
  const unlinked = (mayLink(visit, identities) ? linkable(visit) : []).filter(
    ({ name }) => !identities.some(({ provider }) => provider === name),
  );
  if (identities.length + unlinked.length === 0) return null;
  return (
    <Card title={t('providers.title')} id="providers">
      <List>
        {identities.map((identity) => {
          const { name, isFixed } = describe(visit, identity);
          const { authority, subject } = identity;
          return (
            <ListItem icon="globe" title={name} detail={identity.label ?? t('providers.linked')}>
              {isFixed ? (
                <Badge>{t('providers.managed')}</Badge>
              ) : (
                <LinkButton
                  href={withQuery(visit.url(UNLINK_PATH), { authority, subject })}
                  variant="danger"
                  small
                >
                  {t('providers.unlink')}
                  <About>{name}</About>
                </LinkButton>
              )}
            </ListItem>
          );
        })}
        {unlinked.map((provider) => (
          <ListItem icon="globe" title={displayNameOf(provider)} detail={t('providers.not_linked')}>
            <LinkButton
              href={withQuery(visit.url(LINK_PATH), { provider: provider.name })}
              variant="secondary"
              small
            >
              {t('providers.link')}
              <About>{displayNameOf(provider)}</About>
            </LinkButton>
          </ListItem>
        ))}
      </List>
    </Card>
  );
}

export function registerProviders(app: FastifyInstance, services: Services): void {
  accountRoute(app, services, LINK_PATH, { recent: true, keeps: ['provider'], show: link, submit: link });
  accountRoute(app, services, UNLINK_PATH, {
    recent: true,
    keeps: ['authority', 'subject'],
    show: unlink,
    submit: unlink,
  });
}

async function link(visit: AccountVisit, params: Params): Promise<FastifyReply> {
  const { services, request, reply, context, realm, session, user } = visit;
  const provider = linkable(visit).find(({ name }) => name === params.optional('provider'));
  if (!provider) return backToAccount(visit);
  if (!mayLink(visit, await services.federation.identities.list(user.sub)))
    throw refuse.identity_managed_elsewhere(`the user ${user.sub} has no password here`);
  if (request.method === 'POST')
    return redirect(reply, linkUrl(services, realm, session, provider.name, ACCOUNT_PATH));

  const t = context.texts(accountTexts);
  const name = displayNameOf(provider);
  return showChange(
    visit,
    { title: t('providers.link_title', { name }), text: t('providers.link_text', { name }), icon: 'globe' },
    <Form target={visit.form(LINK_PATH, { provider: provider.name })}>
      <Button>{context.texts(commonTexts)('continue')}</Button>
    </Form>,
  );
}

async function unlink(visit: AccountVisit, params: Params): Promise<FastifyReply> {
  const { services, request, reply, context, user } = visit;
  const key = { authority: params.optional('authority') ?? '', subject: params.optional('subject') ?? '' };
  const identity = (await services.federation.identities.list(user.sub)).find(
    ({ authority, subject }) => authority === key.authority && subject === key.subject,
  );
  if (!identity) return backToAccount(visit);

  const t = context.texts(accountTexts);
  const { name } = describe(visit, identity);
  const show = (content: VNode): FastifyReply =>
    showChange(
      visit,
      {
        title: t('providers.unlink_title', { name }),
        text: t('providers.unlink_text', { name }),
        icon: 'globe',
      },
      content,
    );
  if (request.method !== 'POST') {
    return show(
      <Form target={visit.form(UNLINK_PATH, key)}>
        <Button variant="danger">{t('providers.unlink')}</Button>
      </Form>,
    );
  }
  try {
    await remove(visit, identity, name);
  } catch (error) {
    if (error instanceof NotFound) return backToAccount(visit);
    if (!(error instanceof Refusal && error.id === 'last_way_in')) throw error;
    prepareRefusal(services, reply, error);
    return show(<Alert>{t('last_way_in')}</Alert>);
  }
  return backToAccount(visit, 'provider_unlinked');
}

function remove(
  { services, context, origin }: AccountVisit,
  identity: OutsideIdentity,
  name: string,
): Promise<void> {
  const { db, registry, federation, factors, accounts } = services;
  return db.transaction(async (tx) => {
    const user = await lockUser(tx, identity.sub);
    if (!user) return;
    // Counted first: a passkey that is only a second factor beside this provider must not become the way in.
    const passkeys = await factors.passkeysThatSignIn(tx, user);
    await federation.identities.unlink(user.sub, identity, origin, { tx, byUser: true });
    await checkWayInRemains(tx, registry.current, user, passkeys);
    await accounts.notify(tx, user, 'provider_unlinked', { name, languages: [context.language] });
  });
}
