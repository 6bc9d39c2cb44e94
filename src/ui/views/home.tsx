import type { PageContext } from '../context.js';
import { Heading } from '../kit/content.js';
import type { Page } from '../page.js';
import { commonTexts } from '../texts/common.js';

export function homePage(context: PageContext, { discoveryUrl }: { discoveryUrl: string }): Page {
  const t = context.texts(commonTexts);
  return {
    title: context.brand.name,
    body: (
      <>
        <Heading title={t('home_title')} icon="lock">
          {t('home_text')}
        </Heading>
        <p class="centered hint">
          <a href={discoveryUrl}>{t('home_discovery')}</a>
        </p>
      </>
    ),
  };
}
