import type { PageContext } from '../context.js';
import { Heading, Name } from '../kit/content.js';
import { Actions, Button, Form, LinkButton } from '../kit/forms.js';
import type { FormTarget, Page } from '../page.js';
import { commonTexts } from '../texts/common.js';
import { signOutTexts } from '../texts/session.js';

const MOST_WAIT_SECONDS = 3;

/** The window's load event waits for every frame. */
const GO_ON = `{
const go = () => { clearTimeout(timer); removeEventListener('load', go); location.replace(document.getElementById('continue').href); };
const timer = setTimeout(go, ${MOST_WAIT_SECONDS * 1000});
addEventListener('load', go);
}`;

export function signOutPage(
  context: PageContext,
  { form, userName, cancelTo }: { form: FormTarget; userName?: string; cancelTo?: string },
): Page {
  const t = context.texts(signOutTexts);
  return {
    title: t('title'),
    body: (
      <>
        <Heading title={t('title')} icon="leave">
          {userName ? t.parts('text_for_user', { user: <Name>{userName}</Name> }) : t('text')}
        </Heading>
        <Form target={form}>
          <Actions>
            <Button name="logout" value="yes">
              {t('submit')}
            </Button>
            {cancelTo && (
              <LinkButton href={cancelTo} variant="secondary">
                {t('stay')}
              </LinkButton>
            )}
          </Actions>
        </Form>
      </>
    ),
  };
}

export function signedOutPage(
  context: PageContext,
  { frames, continueTo }: { frames: string[]; continueTo?: string },
): Page {
  const t = context.texts(signOutTexts);
  return {
    title: t('done_title'),
    frames,
    // A browser starts this count only once the frames have loaded.
    ...(continueTo && { scripts: [GO_ON], refresh: { seconds: 0, url: continueTo } }),
    body: (
      <>
        <Heading title={t('done_title')} icon="check" tone="success">
          {continueTo ? t('done_returning') : t('done_text')}
        </Heading>
        {continueTo && (
          <LinkButton id="continue" href={continueTo}>
            {context.texts(commonTexts)('continue')}
          </LinkButton>
        )}
        {frames.map((url) => (
          // The sandbox keeps one app from steering the whole window elsewhere.
          <iframe src={url} hidden sandbox="allow-scripts allow-same-origin allow-forms" />
        ))}
      </>
    ),
  };
}
