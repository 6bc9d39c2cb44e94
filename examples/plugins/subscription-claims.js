// Puts the user's plan in their tokens, read afresh at sign-in and at each refresh.
import { definePlugin } from 'gatehouse-server';

export default definePlugin({
  name: 'subscriptions',
  async claims({ user, scopes, signal }) {
    if (!scopes.includes('orders.read')) return undefined;
    const response = await fetch(`${process.env.CRM_URL}/plans?${new URLSearchParams({ sub: user.sub })}`, {
      signal,
    });
    if (!response.ok) throw new Error(`the CRM answered ${response.status}`);
    return { plan: (await response.json()).plan };
  },
});
