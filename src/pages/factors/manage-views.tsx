import type { ComponentChildren, VNode } from 'preact';
import { MOST_NAME_LENGTH } from '../../factors/enrolment.js';
import type { PasskeySummary } from '../../factors/store.js';
import { withQuery } from '../../http/request.js';
import { Alert, Heading, List, ListItem } from '../../ui/kit/content.js';
import { Button, Field, Form, LinkButton } from '../../ui/kit/forms.js';
import type { Page } from '../../ui/page.js';
import { commonTexts } from '../../ui/texts/common.js';
import type { AccountVisit } from '../account/visit.js';
import type { AppSetUp } from './app-set-up.js';
import type { Outcome } from './overview.js';
import { AppSetUpFields, factorPage, PasskeyButton, ProblemAlert, recoveryCodesPage } from './parts.js';
import { FACTOR_PATHS } from './paths.js';
import type { Problem } from './problems.js';
import { factorTexts } from './texts.js';

interface Question {
  title: string;
  text?: string | false;
  problem?: Problem;
}

function questionPage(
  visit: AccountVisit,
  { title, text, problem }: Question,
  form: ComponentChildren,
): Page {
  const { context } = visit;
  return factorPage(
    title,
    <>
      <Heading title={title}>{text}</Heading>
      <ProblemAlert context={context} problem={problem} />
      {form}
      <div class="ways-out">
        <LinkButton variant="quiet" href={visit.url(FACTOR_PATHS.overview)}>
          {context.texts(commonTexts)('cancel')}
        </LinkButton>
      </div>
    </>,
  );
}

export function addAppPage(
  visit: AccountVisit,
  { setUp, replaces, problem }: { setUp: AppSetUp; replaces: boolean; problem?: Problem },
): Page {
  const t = visit.context.texts(factorTexts);
  return questionPage(
    visit,
    { title: t(replaces ? 'replace_app' : 'add_app'), text: replaces && t('replaces_app'), problem },
    <Form target={visit.form(FACTOR_PATHS.app)}>
      <AppSetUpFields context={visit.context} setUp={setUp} problem={problem} />
    </Form>,
  );
}

export function addPasskeyPage(
  visit: AccountVisit,
  { options, problem }: { options: object; problem?: Problem },
): Page {
  const { context } = visit;
  const t = context.texts(factorTexts);
  return questionPage(
    visit,
    { title: t('add_passkey'), text: t('passkey_text'), problem },
    <Form target={visit.form(FACTOR_PATHS.passkey)}>
      <Field
        name="name"
        label={t('passkey_name')}
        hint={t('passkey_name_hint')}
        type="text"
        maxlength={MOST_NAME_LENGTH}
        autocomplete="off"
        autofocus
      />
      <PasskeyButton context={context} options={options} explainsAbsence>
        {context.texts(commonTexts)('continue')}
      </PasskeyButton>
    </Form>,
  );
}

export function replaceCodesPage(visit: AccountVisit): Page {
  const t = visit.context.texts(factorTexts);
  return questionPage(
    visit,
    { title: t('new_codes'), text: t('new_codes_text') },
    <Form target={visit.form(FACTOR_PATHS.recoveryCodes, { revision: String(visit.user.revision) })}>
      <Button>{t('make_codes')}</Button>
    </Form>,
  );
}

export function newCodesPage(visit: AccountVisit, codes: string[], done?: Outcome): Page {
  const { context, user } = visit;
  const onward: VNode = (
    <LinkButton href={withQuery(visit.url(FACTOR_PATHS.overview), { done })}>
      {context.texts(commonTexts)('continue')}
    </LinkButton>
  );
  return recoveryCodesPage(context, user.username, codes, onward);
}

interface RemovalProps {
  id: string;
  /** Absent for the authenticator app. */
  passkey?: PasskeySummary;
  isLast: boolean;
  problem?: Problem;
}

export function removalPage(visit: AccountVisit, { id, passkey, isLast, problem }: RemovalProps): Page {
  const t = visit.context.texts(factorTexts);
  return questionPage(
    visit,
    { title: t('remove_title'), problem },
    <Form target={visit.form(FACTOR_PATHS.remove, { id })}>
      <List>
        <ListItem
          icon={passkey ? 'key' : 'clock'}
          title={<bdi>{passkey ? passkey.name || t('passkey') : t('app')}</bdi>}
        />
      </List>
      {isLast && !problem && <Alert tone="warning">{t('remove_last')}</Alert>}
      {!problem && <Button variant="danger">{t('remove')}</Button>}
    </Form>,
  );
}
