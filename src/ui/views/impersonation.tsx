import type { PageContext } from '../context.js';
import { Alert, Heading, Name } from '../kit/content.js';
import { Decision, Form } from '../kit/forms.js';
import type { FormTarget, Page } from '../page.js';
import { commonTexts } from '../texts/common.js';
import { impersonationTexts } from '../texts/session.js';

export function impersonationPage(
  context: PageContext,
  { form, actorName, targetName }: { form: FormTarget; actorName: string; targetName: string },
): Page {
  const t = context.texts(impersonationTexts);
  return {
    title: t('title', { target: targetName }),
    body: (
      <>
        <Heading title={t.parts('title', { target: <bdi>{targetName}</bdi> })} icon="user" tone="warning">
          {t.parts('text', {
            app: <Name>{context.app?.name ?? context.brand.name}</Name>,
            target: <Name>{targetName}</Name>,
          })}
        </Heading>
        <Alert tone="warning">{t.parts('recorded', { actor: <Name>{actorName}</Name> })}</Alert>
        <Form target={form}>
          <Decision
            allow={context.texts(commonTexts)('continue')}
            deny={context.texts(commonTexts)('cancel')}
          />
        </Form>
      </>
    ),
  };
}
