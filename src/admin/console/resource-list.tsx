import type { VNode } from 'preact';
import { isServerScope } from '../../scopes/catalog.js';
import { Badge } from '../../ui/kit/content.js';
import { Field, LinkButton } from '../../ui/kit/forms.js';
import { COLLECTIONS, itemPath, type Collection } from '../operations/collections.js';
import type { Keyed } from '../operations/json.js';
import {
  catalogOf,
  displayNameOf,
  listResources,
  resourceQuerySchema,
  type ShownResource,
} from '../operations/resources.js';
import { LAYOUTS } from './layouts.js';
import { readQuery, type ConsolePage, type Visit } from './page.js';
import { Filters, Header, Listing, Named, Pager, TagsCell } from './parts.js';

export const idOf = ({ keys }: Collection, document: Keyed): string => String(document[keys.at(-1) ?? '']);

export function StatusBadges({ resource: { enabled, owner, warnings } }: { resource: ShownResource }): VNode {
  return (
    <span class="tags">
      {enabled === false ? <Badge tone="error">Disabled</Badge> : <Badge tone="success">Enabled</Badge>}
      {owner === 'file' && <Badge>Config file</Badge>}
      {owner === 'registration' && <Badge tone="warning">Self-registered</Badge>}
      {warnings.length > 0 && (
        <Badge tone="warning">{warnings.length === 1 ? '1 warning' : `${warnings.length} warnings`}</Badge>
      )}
    </span>
  );
}

function NewButton({ visit, collection }: { visit: Visit; collection: Collection }): VNode {
  return (
    <LinkButton
      href={visit.href(`/new${collection.path}`)}
      variant={collection.kind === 'api_scope' ? 'secondary' : 'primary'}
    >
      New {collection.noun}
    </LinkButton>
  );
}

/** The name of a standard grant is enough to know it by. */
const wordsOf = (value: unknown): string[] =>
  [value].flat().map((word) => String(word).replace('urn:ietf:params:oauth:grant-type:', ''));

function listPage(collection: Collection): ConsolePage {
  const { kind, path, noun } = collection;
  const { title, lead, columns } = LAYOUTS[kind];
  return {
    path,
    section: path,
    async show(visit) {
      const query = readQuery(visit, resourceQuerySchema);
      const { items, next } = await listResources(visit.admin, kind, query);
      const empty = query.search === undefined ? `There is no ${noun} yet.` : `No ${noun} matches.`;
      const body = (
        <>
          <Header title={title} lead={lead}>
            <NewButton visit={visit} collection={collection} />
          </Header>
          <Filters>
            <Field name="search" type="search" label="Name" value={query.search} />
          </Filters>
          <Listing
            label={title}
            columns={['Name', ...Object.values(columns), 'Status']}
            items={items}
            empty={empty}
          >
            {(item) => (
              <>
                <Named
                  href={visit.href(itemPath(collection, item))}
                  name={displayNameOf(item) ?? idOf(collection, item)}
                  detail={idOf(collection, item)}
                />
                {Object.keys(columns).map((key) => (
                  <TagsCell words={wordsOf(item[key])} />
                ))}
                <td>
                  <StatusBadges resource={item} />
                </td>
              </>
            )}
          </Listing>
          <Pager visit={visit} next={next} />
        </>
      );
      return { title, body };
    },
  };
}

const KIND_NAMES = { identity: 'Identity', offline: 'Refresh tokens', api: 'API', server: 'Admin API' };

/** The whole catalog, and after it the declared scopes that are disabled. */
const scopesPage: ConsolePage = {
  path: '/scopes',
  section: '/scopes',
  show(visit) {
    const configuration = visit.admin.services.registry.current;
    const declared = [...configuration.resources('identity_scope'), ...configuration.resources('api_scope')];
    const hrefOf = (name: string): string | undefined => {
      const kind = declared.find((each) => each.name === name)?.kind;
      return kind && visit.href(itemPath(COLLECTIONS[kind], { name }));
    };
    const scopes = catalogOf(visit.admin).toSorted(
      (a, b) => Number(isServerScope(a.name)) - Number(isServerScope(b.name)),
    );
    const disabled = declared.filter(({ name }) => !configuration.scopes.has(name));
    const body = (
      <>
        <Header title="Scopes" lead="What a client can ask for: built in, declared here, or owned by an API.">
          <NewButton visit={visit} collection={COLLECTIONS.identity_scope} />
          <NewButton visit={visit} collection={COLLECTIONS.api_scope} />
        </Header>
        <Listing label="Scopes" columns={['Name', 'Kind', 'APIs', 'User claims']} items={scopes} empty="">
          {({ name, display_name, kind, apis, user_claims }) => (
            <>
              <Named href={hrefOf(name)} name={name} detail={display_name} />
              <td class="nowrap">{KIND_NAMES[kind]}</td>
              <TagsCell words={apis} />
              <TagsCell words={user_claims} />
            </>
          )}
        </Listing>
        {disabled.length > 0 && (
          <Listing label="Disabled scopes" columns={['Disabled']} items={disabled} empty="">
            {({ name }) => <Named href={hrefOf(name)} name={name} />}
          </Listing>
        )}
      </>
    );
    return { title: 'Scopes', body };
  },
};

export const LIST_PAGES: ConsolePage[] = [
  ...Object.values(COLLECTIONS)
    .filter(({ kind, path }) => LAYOUTS[kind].section === path)
    .map(listPage),
  scopesPage,
];
