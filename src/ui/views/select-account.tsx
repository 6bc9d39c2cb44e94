import type { PageContext } from '../context.js';
import { Heading, List, ListItem, Name } from '../kit/content.js';
import { Button, Form } from '../kit/forms.js';
import type { FormTarget, Page } from '../page.js';
import { selectAccountTexts } from '../texts/session.js';
import { signInTexts } from '../texts/sign-in.js';

export function selectAccountPage(
  context: PageContext,
  { form, userName, email }: { form: FormTarget; userName: string; email?: string },
): Page {
  const { app } = context;
  const t = context.texts(selectAccountTexts);
  return {
    title: t('title'),
    body: (
      <>
        <Heading title={t('title')} logoUrl={app?.logoUrl}>
          {app && context.texts(signInTexts).parts('continue_to', { app: <Name>{app.name}</Name> })}
        </Heading>
        <List>
          <ListItem icon="user" title={userName} detail={email === userName ? undefined : email} />
        </List>
        <Form target={form} class="stack-tight">
          <Button name="account" value="current">
            {t('current')}
          </Button>
          <Button name="account" value="other" variant="secondary">
            {t('other')}
          </Button>
        </Form>
      </>
    ),
  };
}
