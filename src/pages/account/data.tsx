import type { FastifyInstance } from 'fastify';
import { personalData } from '../../accounts/personal-data.js';
import type { Services } from '../../services.js';
import { Button, Form } from '../../ui/kit/forms.js';
import { showChange } from './parts.js';
import { accountTexts } from './texts.js';
import { accountRoute } from './visit.js';

export const DATA_PATH = '/account/data';

export function registerDownload(app: FastifyInstance, services: Services): void {
  const { db, clock, audit } = services;

  accountRoute(app, services, DATA_PATH, {
    recent: true,
    // A page of its own: a sign-in that led straight to a download would leave the browser on the sign-in form.
    show(visit) {
      const t = visit.context.texts(accountTexts);
      return showChange(
        visit,
        { title: t('data.title'), text: t('data.text'), icon: 'user' },
        <Form target={visit.form(DATA_PATH)}>
          <Button>{t('data.download')}</Button>
        </Form>,
      );
    },
    async submit({ reply, user, origin }) {
      const data = await personalData(db, user, clock.now());
      await audit.record(db, { type: 'user.data_downloaded', tenant: user.tenant, sub: user.sub }, origin);
      return reply
        .headers({
          'content-type': 'application/json; charset=utf-8',
          'content-disposition': 'attachment; filename="account.json"',
          'cache-control': 'no-store',
          'x-content-type-options': 'nosniff',
        })
        .send(JSON.stringify(data, undefined, 2));
    },
  });
}
