// Checks passwords against the old system, and moves each user over at their first sign-in.
import { definePlugin } from 'gatehouse-server';

export default definePlugin({
  name: 'legacy-passwords',
  async verifyPassword({ tenant, username, password, signal }) {
    if (tenant !== 'default') return undefined;
    const body = new URLSearchParams({ username, password });
    const response = await fetch(`${process.env.CRM_URL}/login`, { method: 'POST', body, signal });
    if (response.status === 401) return undefined;
    if (!response.ok) throw new Error(`the CRM answered ${response.status}`);

    const account = await response.json();
    return {
      sub: `crm-${account.id}`,
      username: account.login,
      claims: { name: account.name },
      migrate: true,
    };
  },
});
