import type { PageContext } from '../context.js';
import { Heading } from '../kit/content.js';
import { Button, Form } from '../kit/forms.js';
import type { FormTarget, Page } from '../page.js';
import { commonTexts } from '../texts/common.js';

/** A field named `submit` hides the form's own method. */
const SUBMIT = 'HTMLFormElement.prototype.submit.call(document.forms[0]);';

export function formPostPage(
  context: PageContext,
  { form, framable }: { form: FormTarget; framable: boolean },
): Page {
  const t = context.texts(commonTexts);
  return {
    title: t('almost_done'),
    layout: 'passing',
    framable,
    scripts: [SUBMIT],
    body: (
      <Form target={form}>
        <noscript>
          <div class="card stack">
            <Heading title={t('almost_done')}>{t('press_continue')}</Heading>
            <Button>{t('continue')}</Button>
          </div>
        </noscript>
      </Form>
    ),
  };
}
