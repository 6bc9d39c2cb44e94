// Refuses to let anyone place orders before their address is verified.
import { definePlugin } from 'gatehouse-server';

export default definePlugin({
  name: 'verified-email',
  authorize({ user, scopes }) {
    if (scopes.includes('orders.write') && !user.emailVerified)
      return { refuse: 'Verify your email address first.' };
  },
});
