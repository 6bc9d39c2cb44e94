// grant_type=kiosk_ticket&ticket=…: signs in the holder of a ticket that another system vouches for.
import { definePlugin } from 'gatehouse-server';

export default definePlugin({
  name: 'kiosk',
  grants: [
    {
      type: 'kiosk_ticket',
      parameters: ['ticket'],
      async authorize({ params, users, signal }) {
        const body = new URLSearchParams({ ticket: params.ticket });
        const response = await fetch(`${process.env.CRM_URL}/tickets/redeem`, {
          method: 'POST',
          body,
          signal,
        });
        if (response.status === 404) return { refuse: 'The ticket is unknown or used.' };
        if (!response.ok) throw new Error(`the CRM answered ${response.status}`);

        const { username, kiosk } = await response.json();
        const user = await users.byUsername(username);
        return user
          ? { sub: user.sub, amr: ['hwk'], claims: { kiosk } }
          : { refuse: 'The ticket has no user here.' };
      },
    },
  ],
});
