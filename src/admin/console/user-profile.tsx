import type { VNode } from 'preact';
import { Card, Facts } from '../../ui/kit/content.js';
import { Button, Field, Form } from '../../ui/kit/forms.js';
import { changeUser, deleteUser, patchUser, type ShownUser } from '../operations/users.js';
import * as waysIn from '../operations/ways-in.js';
import { errorAt, revisionIn, type ConsolePage, type Visit } from './page.js';
import { Act, Confirm, Listing, Named, Time, TimeCell } from './parts.js';
import { SchemaForm } from './schema-form.js';
import { shownOnce } from './secrets.js';
import { PROFILE_FIELDS, profileOf, userChange } from './user-form.js';
import { userTab } from './user-tab.js';

function Standing({ visit, user }: { visit: Visit; user: ShownUser }): VNode {
  return (
    <Card title="Account">
      <Facts
        rows={[
          ['Subject (sub)', <code>{user.sub}</code>],
          ['Tenant', user.tenant],
          ['Created (UTC)', <Time at={user.created_at} />],
          ['Changed (UTC)', <Time at={user.updated_at} />],
        ]}
      />
      {visit.admin.self?.sub !== user.sub && (
        <div class="actions">
          {user.enabled ? (
            <Confirm target={visit.target('disable')} label="Disable">
              All of the user's sessions and tokens end. Enabling the user again does not bring them back.
            </Confirm>
          ) : (
            <Act target={visit.target('enable')}>Enable</Act>
          )}
          <Confirm target={visit.target('delete')} label="Delete this user">
            The user goes for good, with their sessions, grants, consents, factors and linked accounts. Audit
            entries stay, without what could name the person.
          </Confirm>
        </div>
      )}
    </Card>
  );
}

export const profilePage: ConsolePage = userTab('', {
  show: (visit, user) => (
    <>
      <SchemaForm
        visit={visit}
        action="save"
        button="Save"
        groups={[{ title: 'Profile', fields: PROFILE_FIELDS }]}
        document={profileOf(user)}
        revision={user.revision}
      />
      <Standing visit={visit} user={user} />
    </>
  ),
  actions: {
    async save(visit, sub) {
      await changeUser(visit.admin, sub, revisionIn(visit), (user) =>
        userChange(PROFILE_FIELDS, visit.form, user),
      );
      return { done: 'saved' };
    },
    async disable({ admin }, sub) {
      await patchUser(admin, sub, { enabled: false });
      return { done: 'saved' };
    },
    async enable({ admin }, sub) {
      await patchUser(admin, sub, { enabled: true });
      return { done: 'saved' };
    },
    async delete({ admin }, sub) {
      await deleteUser(admin, sub);
      return { done: 'deleted', goTo: '/users' };
    },
  },
});

function Password({ visit, user }: { visit: Visit; user: ShownUser }): VNode {
  return (
    <Card title="Password">
      <p class="muted">
        {user.has_password ? 'The user has a password.' : 'The user has no password.'} With a reset link they
        choose one themselves. A new password ends their sessions and tokens.
      </p>
      <Act target={visit.target('reset_link')}>Make a reset link</Act>
      <Form target={visit.target('password')} class="filters narrow">
        <Field
          name="password"
          type="password"
          label="Or set one"
          autocomplete="new-password"
          required
          error={errorAt(visit, 'password', ['password'])}
        />
        <Button variant="secondary">Set the password</Button>
      </Form>
    </Card>
  );
}

function Factors({
  visit,
  user,
  factors,
}: {
  visit: Visit;
  user: ShownUser;
  factors: waysIn.ShownFactors;
}): VNode {
  return (
    <Card title="Second factors">
      <Listing
        label="List of factors"
        columns={['Factor', 'Added (UTC)', 'Last used (UTC)', 'Action']}
        items={factors.items}
        empty="No authenticator app and no passkey."
      >
        {({ id, type, name, created_at, last_used_at }) => (
          <>
            <Named name={type === 'passkey' ? 'Passkey' : 'Authenticator app'} detail={name} />
            <TimeCell at={created_at} />
            <TimeCell at={last_used_at} />
            <td>
              <Confirm small target={visit.target('remove_factor', { id })} label="Remove">
                The user can no longer sign in with it.
              </Confirm>
            </td>
          </>
        )}
      </Listing>
      {(user.has_second_factor || factors.items.length > 0) && (
        <>
          <p class="muted">Recovery codes left: {factors.recovery_codes_left}</p>
          <Confirm target={visit.target('remove_factors')} label="Remove all factors">
            For a user who has lost them. The password alone will then open the account, so make sure who is
            asking.
          </Confirm>
        </>
      )}
    </Card>
  );
}

export const waysInPage: ConsolePage = userTab('/sign-in', {
  show: async (visit, user) => (
    <>
      <Password visit={visit} user={user} />
      <Factors visit={visit} user={user} factors={await waysIn.listFactors(visit.admin, user.sub)} />
      <Card title="Linked accounts">
        <Listing
          label="List of linked accounts"
          columns={['Provider', 'Account', 'Linked (UTC)', 'Action']}
          items={await waysIn.listIdentities(visit.admin, user.sub)}
          empty="No account at an outside provider is linked."
        >
          {({ id, provider, authority, subject, label, created_at }) => (
            <>
              <Named name={provider} detail={authority} />
              <Named name={label ?? subject} detail={subject} />
              <TimeCell at={created_at} />
              <td>
                <Confirm small target={visit.target('unlink', { id })} label="Unlink">
                  The roles and claims that came from this provider go too.
                </Confirm>
              </td>
            </>
          )}
        </Listing>
      </Card>
    </>
  ),
  actions: {
    async password({ admin, form }, sub) {
      await patchUser(admin, sub, { password: form.required('password') });
      return { done: 'password' };
    },
    async reset_link(visit, sub) {
      const { url, expires_at } = await waysIn.makeResetLink(visit.admin, sub);
      const until = expires_at.slice(0, 16).replace('T', ' ');
      return shownOnce(visit, 'Reset link', url, `It works once, until ${until} UTC, for whoever has it.`);
    },
    async remove_factor({ admin, form }, sub) {
      await waysIn.removeFactor(admin, sub, form.required('id'));
      return { done: 'removed' };
    },
    async remove_factors({ admin }, sub) {
      await waysIn.removeAllFactors(admin, sub);
      return { done: 'removed' };
    },
    async unlink({ admin, form }, sub) {
      await waysIn.unlinkIdentity(admin, sub, form.required('id'));
      return { done: 'removed' };
    },
  },
});
