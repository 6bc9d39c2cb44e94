import type { FastifyInstance } from 'fastify';
import type { VNode } from 'preact';
import type { Message } from '../../mail/smtp.js';
import type { Services } from '../../services.js';
import { pageContext } from '../../ui/context.js';
import { Card, Heading } from '../../ui/kit/content.js';
import { sendPage } from '../../ui/send.js';

const STYLE = '.layout-wide { --page-width: 46rem; }';

/** It shows reset links to whoever can reach it, so it exists in `dev` alone. */
export function registerDevMail(app: FastifyInstance, services: Services): void {
  const { dev, mail, outbox } = services;
  if (!dev || !mail) return;

  app.get('/dev/mail', async (request, reply) => {
    // Twice: a request for a link is one message, and its mail the next.
    for (let round = 0; round < 2; round++) {
      await outbox.dispatch();
      await outbox.settle();
    }
    return sendPage(reply, pageContext(services, request, { uiLocales: 'en' }), {
      title: 'Mail',
      layout: 'wide',
      styles: [STYLE],
      body: (
        <>
          <Heading title="Mail">
            {mail.shown.length === 0
              ? 'Nothing has been sent yet.'
              : 'What was sent since the start, newest first.'}
          </Heading>
          {mail.shown.map((message) => (
            <MailCard {...message} />
          ))}
        </>
      ),
    });
  });
}

function MailCard({ subject, to, at, text, language }: Message): VNode {
  return (
    <Card title={subject}>
      <p class="hint">
        To {to}, {new Date(at).toUTCString()}
      </p>
      <pre lang={language}>
        {text
          .split(/^(https?:\S+)$/m)
          .map((piece, index) => (index % 2 === 0 ? piece : <a href={piece}>{piece}</a>))}
      </pre>
    </Card>
  );
}
