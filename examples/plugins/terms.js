// Each user accepts the terms once. A new id asks everyone again.
import { definePlugin } from 'gatehouse-server';

export default definePlugin({
  name: 'terms',
  step: () => ({
    type: 'notice',
    id: 'version-2',
    title: 'Our terms have changed',
    text: 'Orders can now be cancelled for 30 days. Accept the terms to go on.',
  }),
});
