import type { VNode } from 'preact';
import { DEFAULT_TENANT } from '../../tenants/schema.js';
import { Badge } from '../../ui/kit/content.js';
import { Field, LinkButton, Select } from '../../ui/kit/forms.js';
import { rolesOf } from '../../users/user.js';
import { createUser, listUsers, userQuerySchema, type ShownUser } from '../operations/users.js';
import type { FieldSpec } from './fields.js';
import { readQuery, type ConsolePage, type Visit } from './page.js';
import {
  Filters,
  Header,
  Listing,
  Named,
  Options,
  Pager,
  TagsCell,
  TenantFilter,
  tenantNames,
  TimeCell,
  userPath,
} from './parts.js';
import { SchemaForm } from './schema-form.js';
import { PROFILE_FIELDS, userChange } from './user-form.js';

const SELECTIONS = new Map([
  ['admins', { admin: true }],
  ['disabled', { enabled: false }],
]);

export const fullNameOf = ({ claims: { name } }: ShownUser): string | undefined =>
  typeof name === 'string' && name ? name : undefined;

export function UserBadges({ user }: { user: ShownUser }): VNode {
  return (
    <span class="tags">
      {user.enabled ? <Badge tone="success">Enabled</Badge> : <Badge tone="error">Disabled</Badge>}
      {user.locked_until !== undefined && <Badge tone="warning">Locked out</Badge>}
      {user.admin && <Badge>Admin</Badge>}
      {user.has_second_factor && <Badge>Second factor</Badge>}
    </span>
  );
}

export const usersPage: ConsolePage = {
  path: '/users',
  section: '/users',
  async show(visit) {
    const only = visit.query.optional('only');
    const query = { ...readQuery(visit, userQuerySchema), ...SELECTIONS.get(only ?? '') };
    let found = await listUsers(visit.admin, query);
    // Looking within names reads every user, so it waits until their starts have found nobody.
    if (found.items.length === 0 && query.search !== undefined && !query.search.startsWith('*'))
      found = await listUsers(visit.admin, { ...query, search: `*${query.search}` });

    const tenant = query.tenant === DEFAULT_TENANT ? undefined : query.tenant;
    const body = (
      <>
        <Header title="Users" lead="The people who can sign in.">
          <LinkButton href={visit.href('/new/users', { tenant })}>New user</LinkButton>
        </Header>
        <Filters>
          <Field name="search" type="search" label="Name, email or sub" value={query.search} />
          <Field name="role" label="Role" value={query.role} />
          <Select name="only" label="Show">
            <Options
              options={[
                ['', 'Everyone'],
                ['admins', 'Administrators'],
                ['disabled', 'Disabled users'],
              ]}
              chosen={only}
            />
          </Select>
          <TenantFilter visit={visit} />
        </Filters>
        <Listing
          label="List of users"
          columns={['User', 'Email', 'Roles', 'Status', 'Created (UTC)']}
          items={found.items}
          empty="No user matches."
        >
          {(user) => (
            <>
              <Named href={visit.href(userPath(user.sub))} name={user.username} detail={fullNameOf(user)} />
              <td>
                <bdi>{user.email}</bdi>
                {user.email !== undefined && !user.email_verified && <span class="hint">not verified</span>}
              </td>
              <TagsCell words={rolesOf(user.claims)} />
              <td>
                <UserBadges user={user} />
              </td>
              <TimeCell at={user.created_at} />
            </>
          )}
        </Listing>
        <Pager visit={visit} next={found.next} />
      </>
    );
    return { title: 'Users', body };
  },
};

function newUserFields({ admin }: Visit): FieldSpec[] {
  const hint = 'Optional. Without one, make a reset link afterwards, and the user chooses it.';
  return [
    ...PROFILE_FIELDS.slice(0, 2),
    { path: ['password'], label: 'Password', control: 'secret', hint },
    {
      path: ['tenant'],
      label: 'Tenant',
      control: 'choice',
      values: tenantNames(admin.services.registry.current),
      required: true,
    },
    ...PROFILE_FIELDS.slice(2),
  ];
}

export const newUserPage: ConsolePage = {
  path: '/new/users',
  section: '/users',
  show: (visit) => ({
    title: 'New user',
    body: (
      <>
        <Header title="New user" back={{ href: visit.href('/users'), label: 'Users' }} />
        <SchemaForm
          visit={visit}
          action="create"
          button="Create the user"
          groups={[{ title: 'Profile', fields: newUserFields(visit) }]}
          document={{ tenant: visit.query.optional('tenant') }}
        />
      </>
    ),
  }),
  actions: {
    async create(visit) {
      const { sub } = await createUser(visit.admin, userChange(newUserFields(visit), visit.form));
      return { done: 'created', goTo: userPath(sub) };
    },
  },
};
