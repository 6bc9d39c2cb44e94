import type { FastifyReply } from 'fastify';
import type { ComponentChildren, VNode } from 'preact';
import { ACCOUNT_PATH } from '../../accounts/links.js';
import { Heading } from '../../ui/kit/content.js';
import { LinkButton } from '../../ui/kit/forms.js';
import { sendPage } from '../../ui/send.js';
import type { IconName } from '../../ui/styles/icon-paths.js';
import { accountTexts } from './texts.js';
import type { AccountVisit } from './visit.js';

/** The day in the page's language. The server does not know the reader's time zone, so it shows no hour. */
export function dayOf(language: string, at: number): string {
  // An operator's language tag may be one that Intl refuses.
  return new Date(at).toLocaleDateString(language.split('-')[0], { dateStyle: 'medium', timeZone: 'UTC' });
}

/** Tells a screen reader which row a button belongs to. */
export function About({ children }: { children: ComponentChildren }): VNode {
  return <span class="visually-hidden">: {children}</span>;
}

export function BackToAccount({ visit }: { visit: AccountVisit }): VNode {
  return (
    <div class="stack-tight">
      <LinkButton href={visit.url(ACCOUNT_PATH)} variant="quiet">
        {visit.context.texts(accountTexts)('back')}
      </LinkButton>
    </div>
  );
}

/** A page for one change, with the way back. */
export function showChange(
  visit: AccountVisit,
  { title, text, icon }: { title: string; text: ComponentChildren; icon: IconName },
  content: ComponentChildren,
): FastifyReply {
  return sendPage(visit.reply, visit.context, {
    title,
    body: (
      <>
        <Heading title={title} icon={icon}>
          {text}
        </Heading>
        {content}
        <BackToAccount visit={visit} />
      </>
    ),
  });
}
