import type { ComponentChildren, VNode } from 'preact';
import type { Snapshot } from '../../config/snapshot.js';
import { DEFAULT_TENANT } from '../../tenants/schema.js';
import { Table } from '../../ui/kit/content.js';
import { Button, Form, LinkButton, Select } from '../../ui/kit/forms.js';
import type { FormTarget } from '../../ui/page.js';
import type { Visit } from './page.js';

interface Parent {
  children?: ComponentChildren;
}

export const userPath = (sub: string): string => `/users/${encodeURIComponent(sub)}`;
export const clientPath = (id: string): string => `/clients/${encodeURIComponent(id)}`;
export const formatCount = (count: number): string => count.toLocaleString('en-US');
export const capitalized = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

interface HeaderProps extends Parent {
  title: string;
  lead?: ComponentChildren;
  badges?: ComponentChildren;
  back?: { href: string; label: string };
}

/** The page's `h1`. The children are its main actions. */
export function Header({ title, lead, badges, back, children }: HeaderProps): VNode {
  return (
    <div class="header">
      <div>
        {back && (
          <a class="crumb" href={back.href}>
            {back.label}
          </a>
        )}
        <div class="row">
          <h1>
            <bdi>{title}</bdi>
          </h1>
          {badges}
        </div>
        {lead && <p>{lead}</p>}
      </div>
      {children && <div class="actions">{children}</div>}
    </div>
  );
}

export function Tabs({
  label,
  links,
}: {
  label: string;
  links: { label: string; href: string; current: boolean }[];
}): VNode {
  return (
    <nav class="tabs" aria-label={label}>
      {links.map((link) => (
        <a href={link.href} aria-current={link.current ? 'page' : undefined}>
          {link.label}
        </a>
      ))}
    </nav>
  );
}

/** In UTC: without script, the browser's zone is unknown. */
export function Time({ at }: { at: Date | string | undefined }): VNode {
  if (at === undefined) return <span class="muted">–</span>;
  const text = new Date(at).toISOString();
  return <time datetime={text}>{text.slice(0, 19).replace('T', ' ')}</time>;
}

export function Tags({ words }: { words: readonly string[] }): VNode {
  return (
    <span class="tags">
      {words.map((word) => (
        <code>{word}</code>
      ))}
    </span>
  );
}

export function TimeCell({ at }: { at: Date | string | undefined }): VNode {
  return (
    <td class="quiet">
      <Time at={at} />
    </td>
  );
}

export function TagsCell({ words }: { words: readonly string[] }): VNode {
  return (
    <td>
      <Tags words={words} />
    </td>
  );
}

/** A first cell: the link, and a second line under it. */
export function Named({ href, name, detail }: { href?: string; name: string; detail?: string }): VNode {
  return (
    <td>
      {href === undefined ? (
        <bdi class="name">{name}</bdi>
      ) : (
        <a href={href} dir="auto">
          {name}
        </a>
      )}
      {detail !== undefined && detail !== name && <bdi class="hint">{detail}</bdi>}
    </td>
  );
}

interface ListingProps<Item> {
  label: string;
  columns: string[];
  items: Item[];
  empty: string;
  /** The cells of a row. */
  children: (item: Item) => ComponentChildren;
}

export function Listing<Item>({ label, columns, items, empty, children }: ListingProps<Item>): VNode {
  if (items.length === 0) return <p class="empty">{empty}</p>;
  return (
    <Table label={label} columns={columns}>
      {items.map((item) => (
        <tr>{children(item)}</tr>
      ))}
    </Table>
  );
}

export function Pager({ visit, next }: { visit: Visit; next?: string }): VNode | null {
  const isFirst = visit.query.optional('after') === undefined;
  if (isFirst && next === undefined) return null;
  return (
    <nav class="pager" aria-label="Pages">
      {!isFirst && (
        <LinkButton small variant="secondary" href={visit.here({ after: undefined })}>
          First page
        </LinkButton>
      )}
      {next !== undefined && (
        <LinkButton small variant="secondary" href={visit.here({ after: next })}>
          Next page
        </LinkButton>
      )}
    </nav>
  );
}

/** A form that puts its fields into the page's query. */
export function Filters({ button = 'Search', children }: { button?: string } & Parent): VNode {
  return (
    <form class="filters" method="get" role="search">
      {children}
      <Button variant="secondary">{button}</Button>
    </form>
  );
}

export function Options({
  options,
  chosen,
}: {
  options: [value: string, label: string][];
  chosen?: string;
}): VNode {
  return (
    <>
      {options.map(([value, label]) => (
        <option value={value} selected={value === chosen}>
          {label}
        </option>
      ))}
    </>
  );
}

export function tenantNames(configuration: Snapshot): string[] {
  const declared = configuration.resources('tenant').map(({ name }) => name);
  return [...new Set([DEFAULT_TENANT, ...declared.sort()])];
}

/** Absent while there is only the default tenant. */
export function TenantFilter({ visit }: { visit: Visit }): VNode | null {
  const names = tenantNames(visit.admin.services.registry.current);
  if (names.length === 1) return null;
  return (
    <Select name="tenant" label="Tenant">
      <Options options={names.map((name) => [name, name])} chosen={visit.query.optional('tenant')} />
    </Select>
  );
}

/** An action that is one press of a button. */
export function Act({ target, small, children }: { target: FormTarget; small?: boolean } & Parent): VNode {
  return (
    <Form target={target}>
      <Button variant="secondary" small={small}>
        {children}
      </Button>
    </Form>
  );
}

interface ConfirmProps extends Parent {
  target: FormTarget;
  label: string;
  small?: boolean;
}

/** An action that cannot be undone: the first press opens the children, which say what it will do. */
export function Confirm({ target, label, small, children }: ConfirmProps): VNode {
  return (
    <details class="confirm">
      <summary class={`button button-danger${small ? ' button-small' : ''}`}>{label}…</summary>
      <Form target={target}>
        <p>{children}</p>
        <Button variant="danger" small>
          Yes, {label.toLowerCase()}
        </Button>
      </Form>
    </details>
  );
}
