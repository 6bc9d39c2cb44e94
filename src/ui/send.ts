import type { FastifyReply } from 'fastify';
import { accentCss } from './colors.js';
import type { PageContext } from './context.js';
import { renderDocument } from './document.js';
import type { Page } from './page.js';
import { contentSecurityPolicy } from './policy.js';

export function sendPage(reply: FastifyReply, context: PageContext, page: Page): FastifyReply {
  const branded: Page = {
    ...page,
    styles: [accentCss(context.brand.color), ...(page.styles ?? [])],
    // An operator's stylesheet has no other way than data: to bring a background.
    dataImages: page.dataImages === true || context.brand.stylesheetUrl !== undefined,
  };
  if (page.status !== undefined) reply.code(page.status);
  if (!page.framable) reply.header('x-frame-options', 'DENY');
  return reply
    .headers({
      'content-type': 'text/html; charset=utf-8',
      'content-language': context.language,
      'content-security-policy': contentSecurityPolicy(branded),
      'cache-control': 'no-store',
      // no-referrer would make our own forms post with `Origin: null`.
      'referrer-policy': 'same-origin',
      'x-content-type-options': 'nosniff',
    })
    .send(renderDocument(context, branded));
}
