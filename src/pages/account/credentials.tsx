import type { FastifyInstance, FastifyReply } from 'fastify';
import type { VNode } from 'preact';
import { chosenAddress } from '../../accounts/addresses.js';
import { refuse } from '../../accounts/causes.js';
import { CONFIRM_EMAIL_PATH, emailLinks } from '../../accounts/links.js';
import type { PasswordProblem } from '../../accounts/password-policy.js';
import type { Params } from '../../http/params.js';
import type { Refusal } from '../../http/refusal.js';
import { prepareRefusal } from '../../oauth/refusals.js';
import type { Services } from '../../services.js';
import { Alert, Badge, Card, List, ListItem, Name } from '../../ui/kit/content.js';
import { Button, Form, LinkButton } from '../../ui/kit/forms.js';
import { sendPage } from '../../ui/send.js';
import { fold } from '../../users/user.js';
import { readNewPassword } from '../recovery/new-password.js';
import { recoveryTexts } from '../recovery/texts.js';
import { passwordPage } from '../recovery/views.js';
import { EmailField, type TypedEmail } from '../sign-up/views.js';
import { About, BackToAccount, showChange } from './parts.js';
import { accountTexts } from './texts.js';
import { accountRoute, backToAccount, type AccountVisit } from './visit.js';

const EMAIL_PATH = '/account/email';
const PASSWORD_PATH = '/account/password';

export function SignInCard({
  visit,
  mayHavePassword,
}: {
  visit: AccountVisit;
  mayHavePassword: boolean;
}): VNode {
  const { user, services } = visit;
  const t = visit.context.texts(accountTexts);
  const hasPassword = user.passwordHash !== undefined;
  const isUnconfirmed = user.email !== undefined && !user.emailVerified;
  return (
    <Card title={t('sign_in.title')} id="sign-in">
      <List>
        <ListItem icon="mail" title={t('email')} detail={user.email ?? t('none')}>
          {isUnconfirmed && <Badge tone="warning">{t('email.unconfirmed')}</Badge>}
          {services.mail && (
            <LinkButton href={visit.url(EMAIL_PATH)} variant="secondary" small>
              {t(user.email === undefined ? 'add' : isUnconfirmed ? 'confirm' : 'change')}
              <About>{t('email')}</About>
            </LinkButton>
          )}
        </ListItem>
        <ListItem
          icon="key"
          title={t('password')}
          detail={t(hasPassword ? 'password.set' : mayHavePassword ? 'none' : 'password.elsewhere')}
        >
          {mayHavePassword && (
            <LinkButton href={visit.url(PASSWORD_PATH)} variant="secondary" small>
              {t(hasPassword ? 'change' : 'add')}
              <About>{t('password')}</About>
            </LinkButton>
          )}
        </ListItem>
      </List>
    </Card>
  );
}

export function registerCredentials(app: FastifyInstance, services: Services): void {
  accountRoute(app, services, PASSWORD_PATH, {
    recent: true,
    show: (visit) => showPassword(visit),
    async submit(visit, params) {
      const { password, problem } = await readNewPassword(visit.context, params, visit.user);
      if (problem) return showPassword(visit, problem);
      await services.accounts.changePassword(visit, password, visit.context.language, visit.origin);
      return backToAccount(visit, 'password_changed');
    },
  });

  accountRoute(app, services, EMAIL_PATH, {
    recent: true,
    show: (visit) => showEmail(visit, { email: visit.user.emailVerified ? undefined : visit.user.email }),
    async submit(visit, params) {
      const { user, context, origin } = visit;
      const typed = params.optional('email');
      const email = chosenAddress(typed);
      if (email === undefined) return showEmail(visit, { email: typed, isInvalid: true });
      if (user.emailVerified && fold(email) === fold(user.email ?? '')) return backToAccount(visit);
      const link = { url: visit.url(CONFIRM_EMAIL_PATH), language: context.language };
      await services.accounts.requestEmail(user, email, link, origin);
      return backToAccount(visit, 'email_sent');
    },
  });

  // It takes the account's own session too. Otherwise one careless click would give a stranger's
  // account the reader's address, verified, for apps and link_by_email to trust.
  accountRoute(app, services, CONFIRM_EMAIL_PATH, {
    keeps: ['token'],
    show: confirmEmail,
    submit: confirmEmail,
  });
}

async function showPassword(visit: AccountVisit, problem?: PasswordProblem): Promise<FastifyReply> {
  const { services, reply, context, user } = visit;
  if (!(await services.accounts.mayHavePassword(services.db, user)))
    throw refuse.password_managed_elsewhere();
  const form = visit.form(PASSWORD_PATH);
  const cancel = <BackToAccount visit={visit} />;
  return sendPage(reply, context, passwordPage(context, { form, username: user.username, problem, cancel }));
}

function showEmail(visit: AccountVisit, typed: TypedEmail): FastifyReply {
  const { services, context } = visit;
  if (!services.mail) throw refuse.mail_not_configured();
  const t = context.texts(accountTexts);
  return showChange(
    visit,
    { title: t('email.title'), text: t('email.text'), icon: 'mail' },
    <Form target={visit.form(EMAIL_PATH)}>
      <EmailField context={context} {...typed} />
      <Button>{context.texts(recoveryTexts)('send_link')}</Button>
    </Form>,
  );
}

async function confirmEmail(visit: AccountVisit, params: Params): Promise<FastifyReply> {
  const { services, request, reply, context, user, origin } = visit;
  const t = context.texts(accountTexts);
  const showRefusal = (refusal: Refusal, title: string, text: string): FastifyReply => {
    prepareRefusal(services, reply, refusal);
    return showChange(visit, { title, text, icon: 'mail' }, null);
  };

  const token = params.optional('token') ?? '';
  const link = await emailLinks.peek(services.db, token, services.clock.now());
  if (!link) {
    const recovery = context.texts(recoveryTexts);
    return showRefusal(refuse.link_expired(), recovery('expired.title'), recovery('expired.text'));
  }
  if (link.sub !== user.sub)
    return showRefusal(
      refuse.link_of_other_user(),
      t('email.other_title'),
      t('email.other_text', { name: user.username }),
    );

  const isPost = request.method === 'POST';
  if (isPost && (await services.accounts.confirmEmail(user, token, context.language, origin)))
    return backToAccount(visit, 'email_changed');
  const names = { email: <Name>{link.payload.email}</Name>, name: <Name>{user.username}</Name> };
  return showChange(
    visit,
    { title: t('email.confirm_title'), text: t.parts('email.confirm_text', names), icon: 'mail' },
    isPost ? (
      <Alert>{t('email.taken')}</Alert>
    ) : (
      <Form target={visit.form(CONFIRM_EMAIL_PATH, { token })}>
        <Button>{t('confirm')}</Button>
      </Form>
    ),
  );
}
