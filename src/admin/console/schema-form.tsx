import type { VNode } from 'preact';
import { Facts } from '../../ui/kit/content.js';
import { Button, Choice, Field, Form, Select, TextArea } from '../../ui/kit/forms.js';
import type { Keyed } from '../operations/json.js';
import { nameOf, removalOf, sentText, textOf, valueIn, type FieldSpec } from './fields.js';
import { errorAt, refused, type Visit } from './page.js';
import { Options } from './parts.js';

export interface Group {
  title: string;
  fields: FieldSpec[];
}

interface Editing {
  visit: Visit;
  action: string;
  document: Keyed;
}

const MOST_ROWS = 14;
const MOST_SHOWN_LENGTH = 1000;

function Control({ field, visit, action, document }: { field: FieldSpec } & Editing): VNode {
  const { control, label, hint, required } = field;
  const name = nameOf(field);
  const text = refused(visit, action) ? sentText(field, visit.form) : textOf(field, document);
  const error = errorAt(visit, action, field.path);
  const shared = { name, label, hint, error, required };

  if (control === 'switch') {
    return (
      <div>
        <Choice name={name} label={label} hint={hint} checked={text === 'true'} />
        {error && <p class="field-error">{error}</p>}
      </div>
    );
  }
  if (control === 'choice') {
    const values = [
      ...(required || field.initial !== undefined ? [] : ['']),
      ...(field.values ?? []).map(String),
    ];
    return (
      <Select {...shared}>
        <Options options={values.map((value) => [value, value || 'Default'])} chosen={text} />
      </Select>
    );
  }
  if (control === 'secret') {
    const isStored = valueIn(document, field) !== undefined;
    return (
      <div class="stack-tight">
        <Field
          {...shared}
          type="password"
          error={
            error ?? (text === '' ? undefined : 'Type it again: a secret is never sent back to the browser.')
          }
          autocomplete="new-password"
          required={required && !isStored}
          hint={isStored ? 'One is stored. Leave this empty to keep it.' : hint}
        />
        {isStored && !required && (
          <Choice name={removalOf(field)} label={`Remove the stored ${label.toLowerCase()}`} />
        )}
      </div>
    );
  }
  if ((control === 'line' || control === 'duration') && !text.includes('\n'))
    return <Field {...shared} value={text} autocomplete="off" spellcheck={false} />;

  const form = { lines: 'One on each line.', json: 'As JSON.' }[control as string];
  const rows = Math.min(text.split('\n').length + 1, MOST_ROWS);
  return (
    <TextArea
      {...shared}
      hint={[hint, form].filter(Boolean).join(' ')}
      rows={rows}
      value={text}
      spellcheck={false}
    />
  );
}

export function Fields({ fields, ...editing }: { fields: FieldSpec[] } & Editing): VNode {
  const switchesLast = fields.toSorted(
    (a, b) => Number(a.control === 'switch') - Number(b.control === 'switch'),
  );
  return (
    <div class="fields">
      {switchesLast.map((field) => (
        <Control field={field} {...editing} />
      ))}
    </div>
  );
}

/** The first group is always open; the others open when they hold an error. */
export function SchemaForm({
  groups,
  revision,
  button,
  ...editing
}: { groups: Group[]; revision?: number; button: string } & Editing): VNode {
  const { visit, action } = editing;
  const [first, ...others] = groups.filter(({ fields }) => fields.length > 0);
  // A refused form keeps the revision that it was made from: sending it again must not undo another's change.
  const madeFrom = refused(visit, action) ? visit.form.optional('revision') : revision?.toString();
  return (
    <Form
      target={visit.target(action, madeFrom === undefined ? {} : { revision: madeFrom })}
      class="card groups"
      novalidate
    >
      {first && (
        <div class="stack">
          <h2>{first.title}</h2>
          <Fields fields={first.fields} {...editing} />
        </div>
      )}
      {others.map(({ title, fields }) => (
        <details open={fields.some(({ path }) => errorAt(visit, action, path))}>
          <summary>{title}</summary>
          <Fields fields={fields} {...editing} />
        </details>
      ))}
      <div class="row">
        <Button>{button}</Button>
        {madeFrom !== revision?.toString() && (
          <a href={visit.here({})}>Discard this, and load the current version</a>
        )}
      </div>
    </Form>
  );
}

/** For a document that cannot be edited here: what it sets beyond the defaults. */
export function Settings({ fields, document }: { fields: FieldSpec[]; document: Keyed }): VNode {
  const shown = (field: FieldSpec): string | undefined => {
    if (field.control === 'secret') return valueIn(document, field) === undefined ? undefined : 'stored';
    const text = textOf(field, document);
    if (text === textOf(field, {})) return undefined;
    return text.length > MOST_SHOWN_LENGTH ? `${text.slice(0, MOST_SHOWN_LENGTH)}…` : text || 'none';
  };
  return <Facts rows={fields.map((field) => [field.label, shown(field)])} />;
}
