// Tells another system when an account is locked.
import { definePlugin } from 'gatehouse-server';

export default definePlugin({
  name: 'lockout-alerts',
  async onEvent({ type, sub }) {
    if (type !== 'user.locked_out') return;
    const body = new URLSearchParams({ sub });
    await fetch(`${process.env.CRM_URL}/alerts`, { method: 'POST', body, signal: AbortSignal.timeout(5000) });
  },
});
