import Fastify from 'fastify';
import { guard } from './guard.js';
import { tokenReader } from './tokens.js';

const CUSTOMERS = [{ sub: '1002', name: 'Bob Example' }];
const NEW_ORDER = {
  type: 'object',
  required: ['item'],
  properties: { item: { type: 'string', minLength: 1, maxLength: 80 } },
};

export async function buildApi({ issuer, secret, allowedOrigin, logLevel = 'error' }) {
  const app = Fastify({ logger: { level: logLevel } });
  const orders = [
    { id: 1, item: 'Brass hinges', owner: '1001' },
    { id: 2, item: 'Oak door', owner: '1002' },
  ];

  if (allowedOrigin) {
    app.options('*', (request, reply) => reply.code(204).send());
    app.addHook('onRequest', async (request, reply) => {
      reply.headers({
        'access-control-allow-origin': allowedOrigin,
        'access-control-allow-headers': 'authorization, content-type',
        'access-control-expose-headers': 'www-authenticate',
      });
    });
  }

  const needs = guard(await tokenReader({ issuer, name: 'orders', secret }));

  app.get('/orders', needs({ scope: 'orders.read' }), ({ claims }) =>
    orders.filter((order) => order.owner === claims.sub),
  );
  app.get('/customers', needs({ scope: 'orders.read', role: 'Manager' }), () => CUSTOMERS);

  app.post(
    '/orders',
    { ...needs({ scope: 'orders.write' }), schema: { body: NEW_ORDER } },
    (request, reply) => {
      // While a manager acts as a user, `sub` is the user and `act.sub` the manager.
      const { sub, act } = request.claims;
      const order = { id: orders.length + 1, item: request.body.item, owner: sub, placedBy: act?.sub };
      orders.push(order);
      return reply.code(201).send(order);
    },
  );

  return app;
}
