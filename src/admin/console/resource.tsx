import type { VNode } from 'preact';
import { Refusal } from '../../http/refusal.js';
import { callbackUrl } from '../../pages/federation/attempts.js';
import { issuerOf } from '../../tenants/realm.js';
import { DEFAULT_TENANT } from '../../tenants/schema.js';
import { Alert, Card, Facts } from '../../ui/kit/content.js';
import { LinkButton } from '../../ui/kit/forms.js';
import { COLLECTIONS, itemTemplate, nameIn, type Collection } from '../operations/collections.js';
import * as resources from '../operations/resources.js';
import type { ShownResource, Target } from '../operations/resources.js';
import { invalid } from '../refusals.js';
import { ClientSettings } from './client-settings.js';
import { applyForm } from './fields.js';
import { formFields, groupsOf, LAYOUTS } from './layouts.js';
import { revisionIn, type ConsolePage, type Outcome, type View, type Visit } from './page.js';
import { Act, Confirm, Header } from './parts.js';
import { idOf, StatusBadges } from './resource-list.js';
import { SchemaForm, Settings } from './schema-form.js';
import { secretActions, Secrets } from './secrets.js';

function resourcePage(collection: Collection): ConsolePage {
  const { kind, keys } = collection;
  const { section } = LAYOUTS[kind];
  const read = (visit: Visit): Target => ({ kind, name: nameIn(collection, visit.params) });
  const asSeen = (visit: Visit): Target => ({ ...read(visit), expect: revisionIn(visit) });
  return {
    path: itemTemplate(collection),
    section,
    show: (visit) => resourceView(visit, collection, resources.getResource(visit.admin, read(visit))),
    actions: {
      async save(visit) {
        await resources.changeResource(visit.admin, asSeen(visit), (shown) =>
          applyForm(formFields(kind, shown, keys), shown, visit.form),
        );
        return { done: 'saved' };
      },
      async delete(visit) {
        await resources.deleteResource(visit.admin, asSeen(visit));
        return { done: 'deleted', goTo: section };
      },
      ...secretActions(kind, asSeen),
      ...(kind === 'provider' && { check: (visit: Visit) => checkProvider(visit, read(visit)) }),
    },
  };
}

async function checkProvider({ admin: { services } }: Visit, { name }: Target): Promise<Outcome> {
  const provider = services.registry.current.get('provider', name);
  if (!provider) throw invalid([], 'the provider is disabled');
  await services.federation.check(provider).catch((error: unknown) => {
    throw error instanceof Refusal ? invalid([], `${error.detail}. ${error.fix}`) : error;
  });
  return { done: 'reached' };
}

function resourceView(visit: Visit, collection: Collection, resource: ShownResource): View {
  const { kind, noun, keys } = collection;
  const { title: listTitle, section, deletion } = LAYOUTS[kind];
  const { owner, revision, warnings } = resource;
  const id = idOf(collection, resource);
  const title = resources.displayNameOf(resource) ?? id;
  const fields = formFields(kind, resource, keys);
  const body = (
    <>
      <Header
        title={title}
        lead={title === id ? undefined : <code>{id}</code>}
        badges={<StatusBadges resource={resource} />}
        back={{ href: visit.href(section), label: listTitle }}
      >
        <Shortcuts visit={visit} collection={collection} id={id} />
      </Header>
      {warnings.map((warning) => (
        <Alert tone="warning">{warning}</Alert>
      ))}
      {owner === 'registration' && (
        <Alert tone="info">
          This client registered itself, and can replace its own name, URIs, keys, grants and scopes at any
          time. What only an operator can set stays, such as Enabled, Required roles and Require MFA.
        </Alert>
      )}
      {owner === 'file' ? (
        <Card title="Settings">
          <Alert tone="info">The config file owns this {noun}. Change it there, and apply the file.</Alert>
          <Settings fields={formFields(kind, resource)} document={resource} />
        </Card>
      ) : (
        <SchemaForm
          visit={visit}
          action="save"
          button="Save"
          groups={groupsOf(kind, fields)}
          document={resource}
          revision={revision}
        />
      )}
      <Secrets visit={visit} resource={resource} />
      <Addresses visit={visit} collection={collection} resource={resource} />
      {owner !== 'file' && (
        <Confirm
          target={visit.target('delete', { revision: String(revision) })}
          label={`Delete this ${noun}`}
        >
          {deletion}
        </Confirm>
      )}
    </>
  );
  return { title, body };
}

function Shortcuts({
  visit,
  collection: { kind },
  id,
}: {
  visit: Visit;
  collection: Collection;
  id: string;
}): VNode {
  const link = (label: string, path: string, key: string): VNode => (
    <LinkButton variant="secondary" href={visit.href(path, { [key]: id })}>
      {label}
    </LinkButton>
  );
  return (
    <>
      {kind === 'client' && link('Token preview', '/token-preview', 'client_id')}
      {kind === 'client' && link('Refusals', '/refusals', 'client_id')}
      {kind === 'client' && link('Audit', '/audit', 'client_id')}
      {kind === 'tenant' && link('Users', '/users', 'tenant')}
      {kind === 'provider' && <Act target={visit.target('check')}>Test the connection</Act>}
    </>
  );
}

/** What the other side needs to be told. */
function Addresses({
  visit,
  collection,
  resource,
}: {
  visit: Visit;
  collection: Collection;
  resource: ShownResource;
}): VNode | null {
  const { services } = visit.admin;
  const id = idOf(collection, resource);
  if (collection.kind === 'client') return <ClientSettings visit={visit} clientId={id} />;

  const rows: [string, string][] = [];
  if (collection.kind === 'tenant')
    rows.push(['Issuer', issuerOf(services.issuer, { tenant: id, tenantIssuer: true })]);
  if (collection.kind === 'api') {
    rows.push(
      ['Issuer', services.issuer],
      ['Audience', id],
      ['Introspection', `${services.issuer}/connect/introspect`],
    );
  }
  if (collection.kind === 'provider' && resource.type !== 'ldap') {
    const tenant = String(resource.tenant);
    const url = (tenantIssuer: boolean): string => callbackUrl(services, { tenant, tenantIssuer }, id);
    rows.push(['Callback URL', url(false)]);
    if (tenant !== DEFAULT_TENANT)
      rows.push(["Callback URL, for apps that use the tenant's issuer", url(true)]);
  }
  if (rows.length === 0) return null;
  return (
    <Card title={collection.kind === 'provider' ? 'Register at the provider' : 'Settings to paste'}>
      <Facts rows={rows.map(([name, value]) => [name, <code>{value}</code>])} />
    </Card>
  );
}

export const RESOURCE_PAGES: ConsolePage[] = Object.values(COLLECTIONS).map(resourcePage);
