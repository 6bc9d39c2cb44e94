import type { Provider } from '../../federation/schema.js';
import { callbackUrl } from '../../pages/federation/attempts.js';
import { MAIN_REALM } from '../../tenants/realm.js';
import { Alert } from '../../ui/kit/content.js';
import { ProviderMark } from '../../ui/kit/provider-mark.js';
import { COLLECTIONS, itemPath, type Collection } from '../operations/collections.js';
import type { Keyed } from '../operations/json.js';
import { createResource } from '../operations/resources.js';
import { invalid } from '../refusals.js';
import { applyForm } from './fields.js';
import { chosenKind, Kinds, type KindChoice } from './kinds.js';
import { formFields, groupsOf, LAYOUTS } from './layouts.js';
import type { ConsolePage, Visit } from './page.js';
import { Header } from './parts.js';
import { SchemaForm } from './schema-form.js';

const choice = (type: string, title: string, text: string): KindChoice => ({
  title,
  text,
  mark: <ProviderMark type={type} />,
});

const PROVIDER_TYPES: Record<Provider['type'], KindChoice> = {
  google: choice('google', 'Google', 'Google accounts, or those of your Workspace domains.'),
  entra: choice('entra', 'Microsoft Entra', 'Work and school accounts of your directories.'),
  github: choice('github', 'GitHub', 'Through an OAuth app.'),
  facebook: choice('facebook', 'Facebook', 'Through Facebook Login.'),
  oidc: choice('oidc', 'OpenID Connect', 'Any provider that has a discovery document.'),
  oauth2: choice('oauth2', 'OAuth 2', 'A provider that has no ID tokens, but an endpoint for the profile.'),
  ldap: choice('ldap', 'LDAP', 'Active Directory or OpenLDAP, through the password form.'),
};

function newPage(collection: Collection): ConsolePage {
  const { kind, noun, path } = collection;
  const { title: listTitle, section, lead } = LAYOUTS[kind];
  const title = `New ${noun}`;
  /** Undefined while a provider's type is still to be chosen. */
  const startOf = (visit: Visit): Keyed | undefined => {
    const type = chosenKind(visit, PROVIDER_TYPES);
    return kind === 'provider' ? type && { type } : {};
  };
  return {
    path: `/new${path}`,
    section,
    show(visit) {
      const start = startOf(visit);
      const type = kind === 'provider' ? chosenKind(visit, PROVIDER_TYPES) : undefined;
      const body = (
        <>
          <Header
            title={type ? `${title}: ${PROVIDER_TYPES[type].title}` : title}
            lead={lead}
            back={{ href: visit.href(section), label: listTitle }}
          />
          {type && type !== 'ldap' && (
            <Alert tone="info">
              The provider will ask for a callback URL. It is{' '}
              <code>{callbackUrl(visit.admin.services, MAIN_REALM, 'NAME')}</code>, with the name that you
              give here.
            </Alert>
          )}
          {start ? (
            <SchemaForm
              visit={visit}
              action="create"
              button="Create"
              groups={groupsOf(kind, formFields(kind, start))}
              document={start}
            />
          ) : (
            <Kinds visit={visit} kinds={PROVIDER_TYPES} />
          )}
        </>
      );
      return { title, body };
    },
    actions: {
      async create(visit) {
        const start = startOf(visit);
        if (!start) throw invalid(['type'], 'is required');
        const { resource } = await createResource(
          visit.admin,
          kind,
          applyForm(formFields(kind, start), start, visit.form),
        );
        return { done: 'created', goTo: itemPath(collection, resource) };
      },
    },
  };
}

export const NEW_PAGES: ConsolePage[] = Object.values(COLLECTIONS)
  .filter(({ kind }) => kind !== 'client')
  .map(newPage);
