import type { VNode } from 'preact';
import { formatProblem } from '../../config/problems.js';
import type { Refusal } from '../../http/refusal.js';
import { basePathOf } from '../../http/routing.js';
import type { PageContext } from '../../ui/context.js';
import { Alert, Facts, Heading, Name } from '../../ui/kit/content.js';
import { LinkButton } from '../../ui/kit/forms.js';
import { Icon } from '../../ui/kit/icons.js';
import type { Page } from '../../ui/page.js';
import type { IconName } from '../../ui/styles/icon-paths.js';
import { nameOf, type User } from '../../users/user.js';
import { NOTICES, type View, type Visit } from './page.js';
import { Header, userPath } from './parts.js';
import { CONSOLE_CSS } from './styles.js';

const MOST_PROBLEMS = 10;
const SIGN_OUT_PATH = '/connect/endsession';

const SECTIONS: [path: string, label: string, icon: IconName][] = [
  ['', 'Overview', 'device'],
  ['/users', 'Users', 'user'],
  ['/clients', 'Clients', 'apps'],
  ['/apis', 'APIs', 'branch'],
  ['/scopes', 'Scopes', 'lock'],
  ['/providers', 'Providers', 'globe'],
  ['/tenants', 'Tenants', 'gate'],
  ['/keys', 'Keys', 'key'],
  ['/refusals', 'Recent refusals', 'warning'],
  ['/audit', 'Audit', 'clock'],
  ['/token-preview', 'Token preview', 'search'],
];

export function framed(visit: Visit, section: string, user: User, { title, body }: View): Page {
  return {
    title,
    layout: 'wide',
    styles: [CONSOLE_CSS],
    navigation: (
      <>
        <nav class="navigation" aria-label="Console">
          {SECTIONS.map(([path, label, icon]) => (
            <a href={visit.href(path)} aria-current={path === section ? 'page' : undefined}>
              <Icon name={icon} />
              {label}
            </a>
          ))}
        </nav>
        <div class="whoami">
          <a href={visit.href(userPath(user.sub))}>
            <bdi>{nameOf(user)}</bdi>
          </a>
          <a href={`${basePathOf(visit.admin.services.issuer)}${SIGN_OUT_PATH}`}>Sign out</a>
        </div>
      </>
    ),
    body: (
      <>
        <Result visit={visit} />
        {body}
      </>
    ),
  };
}

/** How the last action went. */
function Result({ visit: { failure, query } }: { visit: Visit }): VNode | null {
  if (failure) {
    return (
      <Alert>
        <strong>That did not work, and nothing was changed.</strong>
        <ul class="plain">
          {failure.problems.slice(0, MOST_PROBLEMS).map((problem) => (
            <li>{formatProblem(problem)}</li>
          ))}
        </ul>
      </Alert>
    );
  }
  const [, notice] = Object.entries(NOTICES).find(([key]) => query.all('done').includes(key)) ?? [];
  return notice === undefined ? null : <Alert tone="success">{notice}</Alert>;
}

export function refusalView(visit: Visit, section: string, { description, detail }: Refusal): View {
  const title = description.replace(/\.$/, '');
  return {
    title,
    body: (
      <>
        <Header title={title} />
        <Alert>{detail}</Alert>
        <LinkButton variant="secondary" href={visit.href(section)}>
          Go back
        </LinkButton>
      </>
    ),
  };
}

export function notAdminPage({ basePath }: PageContext, user: User, requestId: string): Page {
  const title = 'For administrators only';
  const body = (
    <>
      <Heading title={title} icon="lock" tone="error">
        You are signed in as <Name>{nameOf(user)}</Name>, who is not one.
      </Heading>
      <LinkButton href={basePath + SIGN_OUT_PATH}>Sign out</LinkButton>
      <Facts rows={[['Request ID', <code id="request_id">{requestId}</code>]]} />
    </>
  );
  return { title, body };
}
