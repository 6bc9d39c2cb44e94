import type { VNode } from 'preact';
import { Alert, Badge, Card } from '../../ui/kit/content.js';
import { Button, Field, Form, LinkButton } from '../../ui/kit/forms.js';
import type { ManagedKind } from '../operations/collections.js';
import { secretKeysOf, secretsIn } from '../operations/masking.js';
import { addSecret, removeSecret, type ShownResource, type Target } from '../operations/resources.js';
import { errorAt, refused, type ConsolePage, type View, type Visit } from './page.js';
import { Confirm, Header, Listing, Named, Time } from './parts.js';

const ADD = 'add_secret';

export function secretActions(kind: ManagedKind, targetOf: (visit: Visit) => Target): ConsolePage['actions'] {
  if (!secretKeysOf(kind).includes('secrets')) return {};
  return {
    async [ADD](visit) {
      const { admin, form } = visit;
      const described = {
        description: form.optional('description'),
        expires_at: form.optional('expires_at'),
      };
      // With the form's revision, a reload of the answer makes no second secret.
      const { value } = await addSecret(admin, targetOf(visit), described);
      return shownOnce(visit, 'New secret', value, 'The other secrets stay valid until you remove them.');
    },
    async remove_secret(visit) {
      await removeSecret(visit.admin, targetOf(visit), visit.form.required('id'));
      return { done: 'removed' };
    },
  };
}

export function shownOnce(visit: Visit, title: string, value: string, note: string): View {
  const body = (
    <>
      <Header title={title} />
      <Card>
        <Alert tone="warning">Copy it now: it is not shown again. {note}</Alert>
        <pre class="whole" id="shown-once">
          {value}
        </pre>
        <LinkButton href={visit.here({})}>Done</LinkButton>
      </Card>
    </>
  );
  return { title, body };
}

export function Secrets({ visit, resource }: { visit: Visit; resource: ShownResource }): VNode | null {
  if (!('secrets' in resource) || resource.token_endpoint_auth_method === 'none') return null;
  const editable = resource.owner !== 'file';
  const revision = String(resource.revision);
  const field = (name: string): { name: string; value?: string; error?: string } => ({
    name,
    value: refused(visit, ADD) ? visit.form.optional(name) : undefined,
    error: errorAt(visit, ADD, [name]),
  });
  return (
    <Card title="Secrets">
      <Listing
        label="List of secrets"
        columns={['Secret', 'Expires (UTC)', ...(editable ? ['Action'] : [])]}
        items={secretsIn(resource)}
        empty="There is no secret."
      >
        {({ id, description, expires_at }) => (
          <>
            <Named name={description ?? 'No description'} detail={id} />
            <td>
              <Time at={expires_at} />{' '}
              {Date.parse(expires_at ?? '') <= visit.admin.services.clock.now() && (
                <Badge tone="error">Expired</Badge>
              )}
            </td>
            {editable && (
              <td>
                <Confirm small target={visit.target('remove_secret', { id, revision })} label="Remove">
                  Whatever still uses this secret is refused at once.
                </Confirm>
              </td>
            )}
          </>
        )}
      </Listing>
      {editable && (
        <Form target={visit.target(ADD, { revision })} class="filters">
          <Field {...field('description')} label="Description (optional)" autocomplete="off" />
          <Field {...field('expires_at')} label="Expires (optional)" type="date" />
          <Button variant="secondary">Add a secret</Button>
        </Form>
      )}
    </Card>
  );
}
