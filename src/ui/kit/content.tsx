import type { ComponentChildren, VNode } from 'preact';
import type { IconName } from '../styles/icon-paths.js';
import { Icon } from './icons.js';

export type Tone = 'info' | 'success' | 'warning' | 'error';

interface Parent {
  children?: ComponentChildren;
}

interface HeadingProps extends Parent {
  title: ComponentChildren;
  icon?: IconName;
  tone?: Tone;
  /** In place of the icon. */
  logoUrl?: string;
}

/** The page's `h1`; the children are the line under it. */
export function Heading({ title, icon, tone = 'info', logoUrl, children }: HeadingProps): VNode {
  return (
    <div class="heading">
      {logoUrl ? (
        <img class="emblem emblem-logo" src={logoUrl} alt="" />
      ) : (
        icon && (
          <span class={`emblem tone-${tone}`}>
            <Icon name={icon} />
          </span>
        )
      )}
      <h1>{title}</h1>
      {children && <p>{children}</p>}
    </div>
  );
}

/** A name within a sentence. Direction marks in it cannot reorder the words around it. */
export function Name({ children }: Parent): VNode {
  return <bdi class="name">{children}</bdi>;
}

export function Alert({ tone = 'error', id, children }: { tone?: Tone; id?: string } & Parent): VNode {
  return (
    <div class={`alert tone-${tone}`} role={tone === 'error' ? 'alert' : 'status'} id={id}>
      <Icon name={tone} />
      <div>{children}</div>
    </div>
  );
}

export function Badge({ tone = 'info', children }: { tone?: Tone } & Parent): VNode {
  return <span class={`badge tone-${tone}`}>{children}</span>;
}

/** A section of a wide page. */
export function Card({ title, id, children }: { title?: string; id?: string } & Parent): VNode {
  return (
    <section class="card stack" id={id}>
      {title && <h2>{title}</h2>}
      {children}
    </section>
  );
}

export function Divider({ children }: Parent): VNode {
  return <p class="divider">{children}</p>;
}

export function List({ children }: Parent): VNode {
  return <ul class="list">{children}</ul>;
}

interface ItemProps extends Parent {
  title: ComponentChildren;
  detail?: ComponentChildren;
  icon?: IconName;
}

/** The children stand at the end of the row: a button, a badge. */
export function ListItem({ title, detail, icon, children }: ItemProps): VNode {
  return (
    <li class="item">
      {icon && <Icon name={icon} />}
      <div class="item-text">
        <span class="item-title">{title}</span> {detail && <span class="hint">{detail}</span>}
      </div>
      {children}
    </li>
  );
}

/** Names and values; a row without a value is left out. */
export function Facts({ rows }: { rows: [name: string, value: ComponentChildren][] }): VNode {
  return (
    <dl class="facts">
      {rows
        .filter(([, value]) => value !== undefined)
        .map(([name, value]) => (
          <div>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}

/** Its children are `tr`s. It scrolls sideways on a phone, by keyboard too. */
export function Table({ label, columns, children }: { label: string; columns: string[] } & Parent): VNode {
  return (
    <div class="table" role="region" aria-label={label} tabindex={0}>
      <table>
        <thead>
          <tr>
            {columns.map((column) => (
              <th scope="col">{column}</th>
            ))}
          </tr>
        </thead>
        <tbody>{children}</tbody>
      </table>
    </div>
  );
}

/** For `Page.navigation`. */
export function Navigation({
  label,
  links,
}: {
  label: string;
  links: { label: string; href: string; current?: boolean }[];
}): VNode {
  return (
    <nav class="navigation" aria-label={label}>
      {links.map((link) => (
        <a href={link.href} aria-current={link.current ? 'page' : undefined}>
          {link.label}
        </a>
      ))}
    </nav>
  );
}

/** They open in a new tab, so that a form is not lost. One without a URL is left out. */
export function ExternalLinks({
  links,
}: {
  links: [label: string, url: string | undefined][];
}): VNode | null {
  const present = links.filter(([, url]) => url !== undefined);
  if (present.length === 0) return null;
  return (
    <ul class="links">
      {present.map(([label, url]) => (
        <li>
          <a href={url} target="_blank" rel="noopener noreferrer">
            {label}
          </a>
        </li>
      ))}
    </ul>
  );
}
