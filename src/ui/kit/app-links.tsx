import type { VNode } from 'preact';
import type { PageContext } from '../context.js';
import { commonTexts } from '../texts/common.js';
import { ExternalLinks } from './content.js';

/** The client's own privacy policy and terms. */
export function AppLinks({ context }: { context: PageContext }): VNode | null {
  const { app } = context;
  if (!app) return null;
  const t = context.texts(commonTexts);
  return (
    <ExternalLinks
      links={[
        [t('app_privacy', { app: app.name }), app.policyUrl],
        [t('app_terms', { app: app.name }), app.termsUrl],
      ]}
    />
  );
}
