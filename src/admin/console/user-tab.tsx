import type { ComponentChildren } from 'preact';
import { DEFAULT_TENANT } from '../../tenants/schema.js';
import { Alert } from '../../ui/kit/content.js';
import { LinkButton } from '../../ui/kit/forms.js';
import { getUser, unlockUser, type ShownUser } from '../operations/users.js';
import type { ConsolePage, Outcome, Visit } from './page.js';
import { Act, Header, Tabs, Time, userPath } from './parts.js';
import { fullNameOf, UserBadges } from './users.js';

const TABS = {
  '': 'Profile',
  '/sign-in': 'Sign-in',
  '/sessions': 'Sessions',
  '/grants': 'Grants',
  '/consents': 'Consents',
};

interface Tab {
  show(visit: Visit, user: ShownUser): Promise<ComponentChildren> | ComponentChildren;
  actions: Record<string, (visit: Visit, sub: string) => Promise<Outcome>>;
}

/** One of the pages about a user, under the heading that they share. */
export function userTab(path: keyof typeof TABS, tab: Tab): ConsolePage {
  const actions: Tab['actions'] = {
    ...tab.actions,
    async unlock({ admin }, sub) {
      await unlockUser(admin, sub);
      return { done: 'unlocked' };
    },
  };
  return {
    path: `/users/{sub}${path}`,
    section: '/users',
    actions: Object.fromEntries(
      Object.entries(actions).map(([name, act]) => [
        name,
        (visit: Visit) => act(visit, visit.params.sub ?? ''),
      ]),
    ),
    async show(visit) {
      const user = await getUser(visit.admin, visit.params.sub ?? '');
      const { sub, username, locked_until } = user;
      const tenant = user.tenant === DEFAULT_TENANT ? undefined : user.tenant;
      const title = fullNameOf(user) ?? username;
      const links = Object.entries(TABS).map(([each, label]) => ({
        label,
        href: visit.href(userPath(sub) + each),
        current: each === path,
      }));
      const body = (
        <>
          <Header
            title={title}
            lead={
              <bdi>
                {[title === username ? undefined : username, user.email, tenant && `tenant ${tenant}`]
                  .filter(Boolean)
                  .join(' · ')}
              </bdi>
            }
            badges={<UserBadges user={user} />}
            back={{ href: visit.href('/users', { tenant }), label: 'Users' }}
          >
            <LinkButton variant="secondary" href={visit.href('/token-preview', { user: sub })}>
              Token preview
            </LinkButton>
            <LinkButton variant="secondary" href={visit.href('/audit', { sub })}>
              Audit
            </LinkButton>
          </Header>
          {locked_until !== undefined && (
            <Alert tone="warning">
              <div class="row">
                <span>
                  Too many wrong passwords or second-factor codes: locked until <Time at={locked_until} />{' '}
                  UTC. The audit trail shows which; wrong codes come from someone who passed the first factor.
                </span>
                <Act small target={visit.target('unlock')}>
                  Unlock
                </Act>
              </div>
            </Alert>
          )}
          <Tabs label="User" links={links} />
          {await tab.show(visit, user)}
        </>
      );
      return { title: `${title}: ${TABS[path]}`, body };
    },
  };
}
