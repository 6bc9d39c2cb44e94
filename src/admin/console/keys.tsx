import { span } from '../../http/refusal.js';
import { Badge, type Tone } from '../../ui/kit/content.js';
import { listKeys, revokeKey, rotateKeys, type ShownKey } from '../operations/keys.js';
import type { ConsolePage } from './page.js';
import { Act, capitalized, Confirm, Header, Listing, TimeCell } from './parts.js';

const TONES: Record<ShownKey['state'], Tone> = {
  announced: 'info',
  signing: 'success',
  retired: 'warning',
  expired: 'warning',
  revoked: 'error',
};

export const keysPage: ConsolePage = {
  path: '/keys',
  section: '/keys',
  show(visit) {
    const { rotate_every, announce_for } = visit.admin.services.registry.current.settings.keys;
    const lead = `They rotate by themselves every ${span(rotate_every * 1000)}. A key is published ${span(announce_for * 1000)} before it signs, so that every cache has it.`;
    const body = (
      <>
        <Header title="Signing keys" lead={lead}>
          <Act target={visit.target('rotate')}>Announce the next key</Act>
        </Header>
        <Listing
          label="List of keys"
          columns={['Key', 'State', 'Signs from (UTC)', 'Published until (UTC)', 'Action']}
          items={listKeys(visit.admin)}
          empty="There is no key yet."
        >
          {({ kid, alg, state, signs_from, published_until }) => (
            <>
              <td>
                <code>{kid}</code> <span class="hint">{alg}</span>
              </td>
              <td>
                <Badge tone={TONES[state]}>{capitalized(state)}</Badge>
              </td>
              <TimeCell at={signs_from} />
              <TimeCell at={published_until} />
              <td>
                {state !== 'revoked' && state !== 'expired' && (
                  <Confirm small target={visit.target('revoke', { kid })} label="Revoke">
                    For a key that may have leaked. The tokens that it signed stop working; sessions and
                    refresh tokens go on.
                  </Confirm>
                )}
              </td>
            </>
          )}
        </Listing>
        <Confirm target={visit.target('rotate', { now: 'yes' })} label="Rotate now">
          The next key signs within seconds. An API that has cached the key set may refuse new tokens until it
          fetches the set again.
        </Confirm>
      </>
    );
    return { title: 'Signing keys', body };
  },
  actions: {
    async rotate({ admin, form }) {
      await rotateKeys(admin, { now: form.optional('now') !== undefined });
      return { done: 'rotated' };
    },
    async revoke({ admin, form }) {
      await revokeKey(admin, form.required('kid'));
      return { done: 'revoked' };
    },
  },
};
