import type { VNode } from 'preact';
import { renderToString } from 'preact-render-to-string';
import { directionOf } from '../texts/language.js';
import type { PageContext } from './context.js';
import { ExternalLinks } from './kit/content.js';
import { Icon } from './kit/icons.js';
import type { Page } from './page.js';
import { STYLESHEET_NAME } from './styles/stylesheet.js';
import { commonTexts } from './texts/common.js';

interface Props {
  context: PageContext;
  page: Page;
}

export function renderDocument(context: PageContext, page: Page): string {
  const html = (
    <html lang={context.language} dir={directionOf(context.language)}>
      <Head context={context} page={page} />
      <body class={page.layout === 'wide' ? 'layout-wide' : 'layout-card'}>
        {page.layout === 'passing' ? (
          <main class="passing">{page.body}</main>
        ) : (
          <Frame context={context} page={page} />
        )}
        {page.scripts?.map((script) => (
          <script dangerouslySetInnerHTML={{ __html: script }} />
        ))}
      </body>
    </html>
  );
  return `<!doctype html>${renderToString(html)}`;
}

function Head({ context: { brand, basePath }, page }: Props): VNode {
  const styles = (
    <>
      <link rel="stylesheet" href={`${basePath}/assets/${STYLESHEET_NAME}`} />
      {page.stylesheetUrls?.map((url) => (
        <link rel="stylesheet" href={url} />
      ))}
      {page.styles?.map((css) => (
        <style dangerouslySetInnerHTML={{ __html: css }} />
      ))}
      {brand.stylesheetUrl && <link rel="stylesheet" href={brand.stylesheetUrl} />}
    </>
  );
  return (
    <head>
      <meta charset="utf-8" />
      <meta name="viewport" content="width=device-width, initial-scale=1" />
      <meta name="color-scheme" content="light dark" />
      <meta name="robots" content="noindex" />
      <title>{page.title === brand.name ? page.title : `${page.title} · ${brand.name}`}</title>
      <link rel="icon" href={brand.logoUrl ?? `${basePath}/assets/favicon.svg`} />
      {page.layout === 'passing' ? <noscript>{styles}</noscript> : styles}
      {page.scriptUrls?.map((url) => (
        <script type="module" src={url} />
      ))}
      {page.refresh && (
        <noscript>
          <meta http-equiv="refresh" content={`${page.refresh.seconds};url=${page.refresh.url}`} />
        </noscript>
      )}
    </head>
  );
}

function Frame({ context, page }: Props): VNode {
  const { brand } = context;
  const t = context.texts(commonTexts);
  const wide = page.layout === 'wide';
  return (
    <>
      {wide && (
        <a class="skip-link" href="#main">
          {t('skip')}
        </a>
      )}
      <header class="masthead">
        <div class="brand">
          {brand.logoUrl ? (
            <img class="brand-logo" src={brand.logoUrl} alt="" />
          ) : (
            <span class="brand-mark">
              <Icon name="gate" />
            </span>
          )}
          <span class="brand-name">{brand.name}</span>
        </div>
        {wide && page.navigation}
      </header>
      <main id="main" class={wide ? 'stack' : 'card stack'}>
        {page.body}
      </main>
      <footer class="footer">
        <ExternalLinks
          links={[
            [t('privacy'), brand.links.privacy],
            [t('terms'), brand.links.terms],
            [t('help'), brand.links.help],
          ]}
        />
      </footer>
    </>
  );
}
