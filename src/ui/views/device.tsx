import type { PageContext } from '../context.js';
import { Alert, Heading } from '../kit/content.js';
import { Button, Field, Form } from '../kit/forms.js';
import type { FormTarget, Page } from '../page.js';
import { commonTexts } from '../texts/common.js';
import { deviceTexts } from '../texts/device.js';

const PROBLEM_ID = 'code-problem';

export function deviceCodePage(
  context: PageContext,
  { form, wrongCode }: { form: FormTarget; wrongCode?: string },
): Page {
  const t = context.texts(deviceTexts);
  return {
    title: t('title'),
    body: (
      <>
        <Heading title={t('title')} icon="device">
          {t('text')}
        </Heading>
        {wrongCode !== undefined && <Alert id={PROBLEM_ID}>{t('wrong')}</Alert>}
        <Form target={form}>
          <Field
            name="user_code"
            label={t('code')}
            type="text"
            value={wrongCode}
            placeholder="XXXX-XXXX"
            autocomplete="off"
            autocapitalize="characters"
            spellcheck={false}
            required
            autofocus
            aria-describedby={wrongCode === undefined ? undefined : PROBLEM_ID}
          />
          <Button>{context.texts(commonTexts)('continue')}</Button>
        </Form>
      </>
    ),
  };
}

export function deviceAnsweredPage(context: PageContext, { allowed }: { allowed: boolean }): Page {
  const t = context.texts(deviceTexts);
  const title = t(allowed ? 'allowed_title' : 'denied_title');
  return {
    title,
    body: (
      <Heading title={title} icon={allowed ? 'check' : 'device'} tone={allowed ? 'success' : 'info'}>
        {t(allowed ? 'allowed_text' : 'denied_text')}
      </Heading>
    ),
  };
}
