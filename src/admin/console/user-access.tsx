import { Badge } from '../../ui/kit/content.js';
import * as access from '../operations/access.js';
import { pagingSchema } from '../operations/paging.js';
import { readQuery, type ConsolePage } from './page.js';
import { Act, clientPath, Confirm, Listing, Named, Pager, TagsCell, Time, TimeCell } from './parts.js';
import { userTab } from './user-tab.js';

const sessionsPage = userTab('/sessions', {
  async show(visit, { sub }) {
    const { items, next } = await access.listSessions(visit.admin, sub, readQuery(visit, pagingSchema));
    return (
      <>
        <Listing
          label="List of sessions"
          columns={['Signed in (UTC)', 'With', 'Apps', 'Browser', 'Action']}
          items={items.toSorted((a, b) => b.signed_in_at.localeCompare(a.signed_in_at))}
          empty="The user is signed in nowhere."
        >
          {({ sid, signed_in_at, idp, amr, clients, address, user_agent }) => (
            <>
              <td>
                <Time at={signed_in_at} /> {sid === visit.admin.self?.sid && <Badge>This browser</Badge>}
              </td>
              <TagsCell words={[idp, ...amr]} />
              <TagsCell words={clients} />
              <td class="quiet">
                {address} <bdi class="hint">{user_agent}</bdi>
              </td>
              <td>
                <Act small target={visit.target('end', { sid })}>
                  Sign out
                </Act>
              </td>
            </>
          )}
        </Listing>
        <Pager visit={visit} next={next} />
        {items.length > 1 && (
          <Confirm target={visit.target('end')} label="Sign out everywhere">
            Every session ends. Refresh tokens go on working unless their client ends them with the session;
            revoke those under Grants.
          </Confirm>
        )}
      </>
    );
  },
  actions: {
    async end({ admin, form }, sub) {
      await access.endSessions(admin, sub, form.optional('sid'));
      return { done: 'ended' };
    },
  },
});

const grantsPage = userTab('/grants', {
  async show(visit, { sub }) {
    const { items, next } = await access.listGrants(visit.admin, sub, readQuery(visit, pagingSchema));
    return (
      <>
        <Listing
          label="List of grants"
          columns={['Client', 'Scopes', 'Given (UTC)', 'Last used (UTC)', 'Action']}
          items={items.toSorted((a, b) => b.last_used_at.localeCompare(a.last_used_at))}
          empty="No app holds a token of this user."
        >
          {({ id, client_id, scopes, impersonated_by, created_at, last_used_at }) => (
            <>
              <Named
                href={visit.href(clientPath(client_id))}
                name={client_id}
                detail={impersonated_by && `impersonated by ${impersonated_by}`}
              />
              <TagsCell words={scopes} />
              <TimeCell at={created_at} />
              <TimeCell at={last_used_at} />
              <td>
                <Act small target={visit.target('revoke', { id })}>
                  Revoke
                </Act>
              </td>
            </>
          )}
        </Listing>
        <Pager visit={visit} next={next} />
        {items.length > 1 && (
          <Confirm target={visit.target('revoke_all')} label="Revoke all grants">
            Every refresh token ends. An API that checks a JWT by itself accepts it until it expires.
          </Confirm>
        )}
      </>
    );
  },
  actions: {
    async revoke({ admin, form }, sub) {
      await access.revokeGrant(admin, sub, form.required('id'));
      return { done: 'revoked' };
    },
    async revoke_all({ admin }, sub) {
      await access.revokeAllGrants(admin, sub);
      return { done: 'revoked' };
    },
  },
});

const consentsPage = userTab('/consents', {
  async show(visit, { sub }) {
    const { items, next } = await access.listConsents(visit.admin, sub, readQuery(visit, pagingSchema));
    return (
      <>
        <Listing
          label="List of consents"
          columns={['Client', 'Allowed', 'Declined', 'Answered (UTC)', 'Action']}
          items={items}
          empty="The user has answered no consent page."
        >
          {({ client_id, scopes, declined, updated_at }) => (
            <>
              <Named href={visit.href(clientPath(client_id))} name={client_id} />
              <TagsCell words={scopes} />
              <TagsCell words={declined} />
              <TimeCell at={updated_at} />
              <td>
                <Confirm small target={visit.target('withdraw', { client_id })} label="Withdraw">
                  The app's tokens for this user end, and the user is asked again.
                </Confirm>
              </td>
            </>
          )}
        </Listing>
        <Pager visit={visit} next={next} />
      </>
    );
  },
  actions: {
    async withdraw({ admin, form }, sub) {
      await access.withdrawConsent(admin, sub, form.required('client_id'));
      return { done: 'revoked' };
    },
  },
});

export const ACCESS_PAGES: ConsolePage[] = [sessionsPage, grantsPage, consentsPage];
